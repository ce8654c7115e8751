"""Run chapters with papermill, side by side, and put each run's numbers into its prose."""

import importlib
import logging
import os
import re
import tempfile
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from typing import Any

import papermill
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from fora.companion.chapters.check_cells import require_removable_checks
from fora.companion.chapters.kernels import Kernels
from fora.companion.chapters.passages import Printed
from fora.companion.chapters.review import Review, review
from fora.companion.chapters.sources import Page
from fora.companion.chapters.steps import Record

# The longest that one cell may run.
CELL_SECONDS = 900
# Each kernel holds its own copy of the libraries, so memory limits their number too.
_MOST_KERNELS = 8
# Where the prose takes a number from the run, as in "{{ stock }}".
_PLACEHOLDER = re.compile(r"\{\{ (?P<name>\w+) \}\}")

# Silence the libraries' own logs: a failure is reported once, by the error that names its chapter.
logging.getLogger("papermill").addHandler(logging.NullHandler())
logging.getLogger("asyncio").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Run:
    """An executed chapter, with the run's numbers in its prose.

    Attributes
    ----------
    chapter
        The page that was run.
    notebook
        Its cells, with their outputs.
    parameters
        The value that each parameter had.
    seconds
        How long the run took.
    review
        What ties its page to its checks.
    """

    chapter: Page
    notebook: NotebookNode
    parameters: dict[str, object]
    seconds: float
    review: Review

    @property
    def formulas(self) -> list[Printed]:
        """The formulas that the page prints, and that must be tied to a check."""
        return self.review.formulas

    @property
    def checks(self) -> list[dict[str, Any]]:
        """The JSON record of each check, in reading order."""
        return _notes(self.notebook, "check")


def note(output: NotebookNode, kind: str) -> dict[str, Any] | None:
    """Read a record that fora attached to a cell's output.

    Parameters
    ----------
    output
        One output of a code cell.
    kind
        "check", "words", "spare", "quote", "untied" or "play".

    Returns
    -------
    dict or None
        The JSON record, or None if the output has none of that kind.
    """
    return output.get("metadata", {}).get("fora", {}).get(kind)


def is_figure(output: NotebookNode) -> bool:
    """Return whether a cell's `output` is a picture."""
    return any(mime_type.startswith("image/") for mime_type in output.get("data", {}))


def run_chapters(
    chapters: Sequence[Page], values: Mapping[str, Mapping[str, object]] | None = None
) -> list[Run]:
    """Run each chapter in a fresh kernel, and print a line as each one ends.

    Parameters
    ----------
    chapters
        The pages to run.
    values
        By a chapter's name, the values that replace its parameters' defaults.

    Returns
    -------
    list of Run
        In the order of `chapters`.

    Raises
    ------
    ValueError
        At the first failure, which stops the other chapters. The message names the chapter.
    """
    for chapter in chapters:
        require_removable_checks(chapter)
    values = values or {}
    # On a new machine, each kernel would otherwise index the fonts and say so in its output.
    importlib.import_module("matplotlib.font_manager")
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as ipython_folder,
        ThreadPoolExecutor(min(_usable_cores(), _MOST_KERNELS)) as pool,
    ):
        kernels = Kernels(ipython_folder)
        futures = [
            pool.submit(_run, chapter, values.get(chapter.name, {}), kernels)
            for chapter in chapters
        ]
        try:
            for future in as_completed(futures):
                print(_progress_line(future.result()), flush=True)
        except BaseException:  # Ctrl-C too
            pool.shutdown(wait=False, cancel_futures=True)
            kernels.stop()
            raise
    return [future.result() for future in futures]


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):  # Linux, where a process may be held to some cores
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _progress_line(run: Run) -> str:
    count = len(run.checks)
    checks = "1 check holds" if count == 1 else f"{count} checks hold"
    line = f"Ran {run.chapter.name} in {run.seconds:.0f} s: {checks}"
    if in_words := len(_notes(run.notebook, "words")):
        steps = "1 step rests" if in_words == 1 else f"{in_words} steps rest"
        line += f", and {steps} on words"
    return line


def _run(chapter: Page, values: Mapping[str, object], kernels: Kernels, retry: bool = True) -> Run:
    started = time.perf_counter()
    try:
        notebook = papermill.execute_notebook(
            chapter.notebook(),
            output_path=None,
            parameters=dict(values),
            progress_bar=False,
            kernel_manager_class=kernels.manager_class(),
            shutdown_kernel="immediate",
            record_timing=False,
            execution_timeout=CELL_SECONDS,
        )
    except papermill.PapermillExecutionError as error:
        raise ValueError(_describe_failed_cell(chapter, error)) from None
    except CellTimeoutError:
        raise ValueError(f"{chapter.name}: a cell ran for over {CELL_SECONDS} seconds") from None
    except DeadKernelError as error:
        raise ValueError(f"{chapter.name}: {error}; it may have run out of memory") from None
    except RuntimeError as error:
        # Kernels that start together can pick the same port, and one dies before any cell has run.
        if retry and "before replying" in str(error):
            return _run(chapter, values, kernels, retry=False)
        raise ValueError(f"{chapter.name}: the kernel failed: {error}") from None
    return finished(chapter, notebook, values, time.perf_counter() - started)


def _describe_failed_cell(chapter: Page, error: papermill.PapermillExecutionError) -> str:
    cause = " ".join(error.evalue.split())
    # A ValueError is fora refusing a value, in words meant for the reader. Others need their type.
    if error.ename != "ValueError":
        cause = f"{error.ename}: {cause}".strip()
    for cell in chapter.notebook().cells:
        if cell.source == error.source:
            return f"{chapter.place_of(cell)}: {cause}"
    return f"{chapter.name}: {cause}"  # the cell that papermill added for the parameters


def finished(
    chapter: Page, notebook: NotebookNode, values: Mapping[str, object], seconds: float
) -> Run:
    """Put the quoted numbers into an executed chapter's prose, and hold it to the book's rules.

    Parameters
    ----------
    chapter
        The page that was run.
    notebook
        Its executed cells, which are changed in place.
    values
        The values that replaced its parameters' defaults.
    seconds
        How long the run took.

    Returns
    -------
    Run

    Raises
    ------
    ValueError
        If the chapter stopped early, a check failed, a figure lacks its caption or alt text, the
        prose names a number that no cell quotes, a printed formula is tied to no check, or a
        theorem's chain has a gap.
    """
    # Read these notes first: the loop below removes the outputs that carry them.
    records = _records(notebook)
    quotes: dict[str, str] = {}
    for record in _notes(notebook, "quote"):
        quotes.update(record)

    for cell in notebook.cells:
        try:
            _finish_cell(cell, quotes)
        except ValueError as error:
            raise ValueError(f"{chapter.place_of(cell)}: {error}") from None

    defaults = {parameter.name: parameter.default for parameter in chapter.parameters}
    return Run(chapter, notebook, {**defaults, **values}, seconds, review(chapter, records))


def _finish_cell(cell: NotebookNode, quotes: Mapping[str, str]) -> None:
    if cell.cell_type == "markdown":
        cell.source = _fill_placeholders(cell.source, quotes)
    elif cell.cell_type == "code":
        cell.outputs = [output for output in cell.outputs if _is_for_the_reader(output)]
        _require_success(cell)
        _finish_figure(cell, quotes)


def _is_for_the_reader(output: NotebookNode) -> bool:
    """Return False for a note to the build, and for a progress bar, whose timings would vary."""
    if output.get("name") == "stderr":
        is_progress_bar = "\r" in output.text or not output.text.strip()
        return not is_progress_bar
    return note(output, "quote") is None and note(output, "untied") is None


def _require_success(cell: NotebookNode) -> None:
    for output in cell.outputs:
        if output.output_type == "error":  # papermill takes SystemExit for success
            raise ValueError("the chapter stopped before its end")
        # A cell that catches CheckFailed must not get a false claim into the book.
        check = note(output, "check")
        if check and not check["holds"]:
            raise ValueError(f"a check of {check['claim']} failed: {check['statement']}")


def _finish_figure(cell: NotebookNode, quotes: Mapping[str, str]) -> None:
    """Require that one figure, a caption and an alt text come together, and fill in the texts."""
    figures = sum(is_figure(output) for output in cell.outputs)
    caption = cell.metadata.get("caption")
    alt = cell.metadata.get("alt")
    if not (figures or caption or alt):
        return
    if figures and not (caption and alt):
        raise ValueError("a figure needs both :caption: and :alt:")
    if figures != 1:
        raise ValueError(f"a cell with a caption must show one figure, not {figures}")
    cell.metadata.caption = _fill_placeholders(str(caption), quotes)
    cell.metadata.alt = _fill_placeholders(str(alt), quotes)


def _fill_placeholders(text: str, quotes: Mapping[str, str]) -> str:
    def quoted(placeholder: re.Match[str]) -> str:
        if placeholder["name"] not in quotes:
            raise ValueError(f"no cell quotes {placeholder[0]}")
        return quotes[placeholder["name"]]

    return _PLACEHOLDER.sub(quoted, text)


def _records(notebook: NotebookNode) -> list[Record]:
    """Return what the page is compared with, in reading order."""
    return [
        Record(kind, cell.metadata.get("line", 0), content)
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        for kind in ("check", "words", "spare", "untied")
        if (content := note(output, kind))
    ]


def _notes(notebook: NotebookNode, kind: str) -> list[dict[str, Any]]:
    """Return every record of one kind in the notebook's outputs, in reading order."""
    records = [note(output, kind) for cell in notebook.cells for output in cell.get("outputs", [])]
    return [record for record in records if record is not None]
