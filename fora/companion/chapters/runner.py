"""Run chapters with papermill, side by side, each in a fresh kernel of this interpreter."""

import importlib
import logging
import os
import re
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from fora.companion.chapters.sources import Page
from fora.companion.chapters.ties import Printed, tie

CELL_SECONDS = 900
_QUOTE = re.compile(r"\{\{ (\w+) \}\}")

# A failure is reported once, by the error that names its chapter.
for _logger in ("papermill", "asyncio"):
    logging.getLogger(_logger).addHandler(logging.NullHandler())

# One thread a kernel, since the chapters already fill the cores; and the same order of every set,
# so that a seed fixes the whole output.
_ENVIRONMENT = {
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "PYTHONHASHSEED": "0",
    "PYTHONUTF8": "1",
}


@dataclass(frozen=True)
class Run:
    """An executed chapter, with the run's numbers in its prose."""

    chapter: Page
    notebook: NotebookNode
    parameters: dict[str, Any]
    seconds: float
    formulas: list[Printed]

    @property
    def checks(self) -> list[dict[str, Any]]:
        return list(_emitted(self.notebook, "check"))


def note(output: NotebookNode, kind: str) -> Any:
    """What fora attached to an output as its "check", "quote", "untied" or "play", if anything."""
    return output.get("metadata", {}).get("fora", {}).get(kind)


def is_figure(output: NotebookNode) -> bool:
    return any(mime.startswith("image/") for mime in output.get("data", {}))


def run_chapters(
    chapters: Sequence[Page], values: Mapping[str, Mapping[str, Any]] | None = None
) -> list[Run]:
    """Run each chapter once, with `values[name]` in place of its defaults.

    The first failure stops the others, and raises a ValueError that names the chapter.
    """
    # On a new machine, each kernel would otherwise index the fonts and say so in its output.
    importlib.import_module("matplotlib.font_manager")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        ThreadPoolExecutor(min(cores or 1, 8)) as pool,
    ):
        kernels = _Kernels(scratch)
        futures = [pool.submit(_run, c, (values or {}).get(c.name, {}), kernels) for c in chapters]
        try:
            for future in as_completed(futures):
                run = future.result()
                count = len(run.checks)
                checks = "1 check holds" if count == 1 else f"{count} checks hold"
                print(f"Ran {run.chapter.name} in {run.seconds:.0f} s: {checks}", flush=True)
        except BaseException:
            pool.shutdown(wait=False, cancel_futures=True)
            kernels.stop()
            raise
    return [future.result() for future in futures]


class _Kernels:
    """Starts kernels that owe nothing to the user's Jupyter set-up, and can stop them all."""

    def __init__(self, scratch: str) -> None:
        self._environment = {**os.environ, **_ENVIRONMENT, "IPYTHONDIR": scratch}
        self._managers: list[AsyncKernelManager] = []
        self._stopped = threading.Event()

    def manager_class(self) -> type[AsyncKernelManager]:
        kernels = self

        class Manager(AsyncKernelManager):
            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                # With no folder to search, "python3" can only mean this interpreter.
                self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
                options.update(env=kernels._environment, stderr=subprocess.DEVNULL)
                await super().start_kernel(**options)
                kernels._managers.append(self)
                if kernels._stopped.is_set():
                    kernels.stop()

        return Manager

    def stop(self) -> None:
        self._stopped.set()
        for manager in self._managers:
            if process := getattr(manager.provisioner, "process", None):
                with suppress(OSError):
                    process.send_signal(getattr(signal, "SIGKILL", signal.SIGTERM))


def _run(chapter: Page, values: Mapping[str, Any], kernels: _Kernels) -> Run:
    source = chapter.notebook()
    started = time.perf_counter()
    try:
        notebook = papermill.execute_notebook(
            source,
            None,
            parameters=dict(values),
            progress_bar=False,
            kernel_manager_class=kernels.manager_class(),
            shutdown_kernel="immediate",
            record_timing=False,
            execution_timeout=CELL_SECONDS,
        )
    except papermill.PapermillExecutionError as error:
        raise ValueError(_describe(chapter, source, error)) from None
    except CellTimeoutError:
        raise ValueError(f"{chapter.name}: a cell ran for over {CELL_SECONDS} seconds") from None
    except DeadKernelError as error:
        raise ValueError(f"{chapter.name}: {error}; it may have run out of memory") from None
    except RuntimeError as error:
        raise ValueError(f"{chapter.name}: the kernel failed: {error}") from None
    return finished(chapter, notebook, values, time.perf_counter() - started)


def _describe(chapter: Page, source: NotebookNode, error: papermill.PapermillExecutionError) -> str:
    lines = [cell.metadata.line for cell in source.cells if cell.source == error.source]
    place = f"{chapter.name}, cell at line {lines[0]}" if lines else chapter.name
    # A ValueError is fora refusing a value, in words meant for the reader.
    cause = error.evalue if error.ename == "ValueError" else f"{error.ename}: {error.evalue}"
    return f"{place}: {' '.join(cause.split())}"


def finished(
    chapter: Page, notebook: NotebookNode, values: Mapping[str, Any], seconds: float
) -> Run:
    """Put the quoted numbers into the prose, and hold the cells to the book's rules."""
    excuses = {said["formula"]: said["reason"] for said in _emitted(notebook, "untied")}
    quotes = {name: text for said in _emitted(notebook, "quote") for name, text in said.items()}
    for cell in notebook.cells:
        place = f"{chapter.name}, cell at line {cell.metadata.get('line')}"
        try:
            if cell.cell_type == "markdown":
                cell.source = _fill(cell.source, quotes)
            elif cell.cell_type == "code":
                _finish_code(cell, quotes)
        except ValueError as error:
            raise ValueError(f"{place}: {error}") from None
    try:
        formulas = tie(chapter.text, list(_emitted(notebook, "check")), excuses)
    except ValueError as error:
        raise ValueError(f"{chapter.name}, {error}") from None
    parameters = {p.name: p.default for p in chapter.parameters} | dict(values)
    return Run(chapter, notebook, parameters, seconds, formulas)


def _finish_code(cell: NotebookNode, quotes: Mapping[str, str]) -> None:
    cell.outputs = [output for output in cell.outputs if not _is_for_the_build(output)]
    for output in cell.outputs:
        if output.output_type == "error":  # papermill takes SystemExit for success
            raise ValueError("the chapter stopped before its end")
        # A cell that catches CheckFailed must not get a false claim into the book.
        if (check := note(output, "check")) and not check["holds"]:
            raise ValueError(f"a check of {check['claim']} failed: {check['statement']}")
    figures = sum(map(is_figure, cell.outputs))
    options = [option for option in ("caption", "alt") if cell.metadata.get(option)]
    if figures and len(options) < 2:
        raise ValueError("a figure needs both :caption: and :alt:")
    if options and figures != 1:
        raise ValueError(f"a cell with a caption must show one figure, not {figures}")
    for option in options:
        cell.metadata[option] = _fill(str(cell.metadata[option]), quotes)


def _fill(text: str, quotes: Mapping[str, str]) -> str:
    for name in _QUOTE.findall(text):
        if name not in quotes:
            raise ValueError(f"no cell quotes {{{{ {name} }}}}")
    return _QUOTE.sub(lambda match: str(quotes[match[1]]), text)


def _is_for_the_build(output: NotebookNode) -> bool:
    """Whether this is a note with nothing to show, or a progress bar, whose timings would vary."""
    if output.get("name") == "stderr":
        return "\r" in output.text or not output.text.strip()
    return note(output, "quote") is not None or note(output, "untied") is not None


def _emitted(notebook: NotebookNode, kind: str) -> Iterator[Any]:
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if (found := note(output, kind)) is not None:
                yield found
