"""An executed chapter as a notebook that reads well, and runs, in plain Jupyter."""

import copy
import re
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbformat import NotebookNode, from_dict, v4

from fora._sheets import write_atomically
from fora.companion.chapters.plain_markdown import EXERCISE, SOLUTION, SOLUTION_END, Translator
from fora.companion.chapters.runner import Run, is_figure
from fora.companion.chapters.sources import Book

_ABOUT = (
    "*The numbers in this text come from the run shown below. If you edit the parameters and run "
    "again, the outputs change and the text does not; `fora run {name} -p NAME VALUE` renews both.*"
)
_COLAB = """import sys

if "google.colab" in sys.modules:
    %pip install --quiet {requirement}"""
_BREAKS = re.compile(rf"^(?={EXERCISE} \d|{SOLUTION}$)|^({SOLUTION_END})", re.MULTILINE)


def write_notebook(run: Run, book: Book, folder: Path) -> Path:
    """Write the chapter's notebook into the folder, whole or not at all, and return its path."""
    text = nbformat.writes(plain_notebook(run, book)) + "\n"
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{run.chapter.name}.ipynb"
    write_atomically(path, text.encode("utf-8"))
    return path


def plain_notebook(run: Run, book: Book) -> NotebookNode:
    """The chapter without MyST. A ValueError names whatever Jupyter would show raw."""
    translator = Translator(book, run.chapter)
    executed = list(run.notebook.cells)
    # A silent cell at the end only supplies the prose with its numbers, and that is done.
    while "remove-cell" in executed[-1].metadata.tags and not executed[-1].get("outputs"):
        executed.pop()
    cells = []
    for cell in executed:
        if cell.cell_type == "markdown":
            pieces = _BREAKS.split(translator.markdown(cell.source))
            cells += [v4.new_markdown_cell(p.strip("\n")) for p in pieces if p and p.strip()]
        elif cell.cell_type == "code":
            cells += _code(cell, run, translator)
    if references := translator.references():
        cells.append(v4.new_markdown_cell(references))
    if book.address:
        cells.insert(1, v4.new_code_cell(_COLAB.format(requirement=book.address.requirement)))
    cells = list(_fold_solutions(cells))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"  # not random, so that equal runs give equal files
    metadata = {key: run.notebook.metadata[key] for key in ("kernelspec", "language_info")}
    return v4.new_notebook(cells=cells, metadata=from_dict(metadata))


def _code(executed: NotebookNode, run: Run, translator: Translator) -> Iterator[NotebookNode]:
    tags = executed.metadata.get("tags", [])
    cell = copy.deepcopy(executed)
    cell.metadata = {}
    if kept := [tag for tag in tags if tag in ("parameters", "injected-parameters")]:
        cell.metadata.tags = kept
    if {"hide-input", "hide-cell", "remove-input", "remove-cell"} & set(tags):
        cell.metadata.jupyter = {"source_hidden": True}
    if "parameters" in tags:
        yield v4.new_markdown_cell(_ABOUT.format(name=run.chapter.name))
    yield cell
    for output in filter(is_figure, cell.outputs):
        output.metadata.pop("fora", None)
        output.data["text/plain"] = executed.metadata.alt
        for mime in output.data:
            if mime.startswith("image/"):
                output.metadata[mime] = {
                    **output.metadata.get(mime, {}),
                    "alt": executed.metadata.alt,
                }
        yield v4.new_markdown_cell(f"**Figure.** {translator.markdown(executed.metadata.caption)}")


def _fold_solutions(cells: list[NotebookNode]) -> Iterator[NotebookNode]:
    """Collapse each solution under its heading, unless that would hide the text after it too."""
    heading = None
    for cell, following in zip(cells, [*cells[1:], None], strict=True):
        if cell.source == SOLUTION_END:
            if heading and (following is None or re.match(r"#{1,4} ", following.source)):
                heading.metadata["jp-MarkdownHeadingCollapsed"] = True
            heading = None
            continue
        if cell.cell_type == "markdown" and cell.source.partition("\n")[0] == SOLUTION:
            # JupyterLab keeps the heading's own cell in view.
            heading = v4.new_markdown_cell(SOLUTION)
            yield heading
            cell.source = cell.source.removeprefix(SOLUTION).strip("\n")
        if cell.source:
            yield cell
