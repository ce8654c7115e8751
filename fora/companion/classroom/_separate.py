"""Tell the assignment's code from the student's, and address the former to the examiner."""

import ast
import re
import symtable
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from nbformat import NotebookNode
from nbgrader.utils import is_grade, is_solution

from fora.companion.classroom._code import as_python, statements, without
from fora.companion.classroom._sources import label

_EXAMINER = Path(__file__).with_name("_examiner.py")


@dataclass(frozen=True, eq=False)
class _Step:
    """Code of the assignment's, with the label of its cell and the answers that come next."""

    code: str
    label: str | None = None
    points: float = 0
    asks: frozenset[str] = frozenset()

    def calls(self, number: int, theirs: str | None = None) -> list[str]:
        """`theirs` is the student's cell. What it has left out must not replace their names."""
        code, examiner = as_python(self.code) or "", "get_ipython().examiner"
        if self.points:
            return [f"{examiner}.{verb}{code, number, self.points}" for verb in ("test", "retest")]
        left_out = {*statements(code)} - {*statements(theirs or "")}
        spared = None if theirs is None else re.findall(r"\w+", " ".join(left_out))
        return [f"{examiner}.give{code, number, sorted(self.asks), spared}"]


def program(
    notebook: NotebookNode, source: NotebookNode, altered: dict | None
) -> list[tuple[NotebookNode | None, str]]:
    """What to run for each code cell. Given code that the student took out has no cell.

    A test comes twice, and its second outputs count only if they hold points.
    """
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    if notebook.metadata.get("kernelspec", {}).get("language", "python") != "python":
        return [(cell, cell.source) for cell in cells]
    waiting = steps = list(_steps(source, {label(cell): cell.source for cell in cells}))
    result: list[tuple[NotebookNode | None, str]] = [(None, _opening(steps, altered))]
    for cell in cells:
        if (step := _step_for(cell, waiting, cells)) is None:
            result.append((cell, _guarded(cell.source)))
            continue
        overdue = [s for s in waiting[: waiting.index(step)] if not s.points]
        result += [(None, call) for s in overdue for call in s.calls(steps.index(s))]
        waiting = [s for s in waiting if s not in (step, *overdue)]
        calls = step.calls(steps.index(step), cell.source)
        if is_solution(cell) or step.code.split() != cell.source.split():
            # Given lines run once, so that both sides have the same classes and random numbers.
            result += [(None, calls[0]), (cell, _guarded(without(cell.source, step.code)))]
        else:
            result += [(cell, call) for call in calls]
    return result


def _guarded(code: str) -> str:
    return re.sub(
        r"(?m)^from +([\w.]+) +import *\*", r"get_ipython().examiner.import_all('\1')", code
    )


def _step_for(cell: NotebookNode, waiting: list[_Step], cells: list[NotebookNode]) -> _Step | None:
    if label(cell):
        return next((step for step in waiting if step.label == label(cell)), None)
    for step in takewhile(lambda step: not step.label, waiting):
        if step.code.split() == cell.source.split():
            return step
        # The student may have edited it, or added to it.
        given, gone = {*statements(step.code)}, all(c.source != step.code for c in cells)
        if gone and 2 * len(given & {*statements(cell.source)}) > len(given):
            return step
    return None


def _steps(source: NotebookNode, restored: dict[str | None, str]) -> Iterator[_Step]:
    cells = [c for c in source.cells if c.cell_type == "code" and as_python(c.source) is not None]
    for cell in cells:
        if is_solution(cell):
            yield from _split(cell)
        elif name := label(cell):
            points = cell.metadata.nbgrader["points"] if is_grade(cell) else 0
            yield _Step(restored.get(name, cell.source), name, points)
        elif any(map(is_solution, cells)):  # or else the unlocked cells hold the answers
            yield _Step(cell.source)


def _split(cell: NotebookNode) -> Iterator[_Step]:
    """An answer cell's given opening, with the names that its solution sets, and the rest."""
    code = as_python(cell.source) or ""
    regions = re.finditer(r"(?s)BEGIN SOLUTION.*?END SOLUTION", code)
    spans = [[code.count("\n", 0, at) + 1 for at in r.span()] for r in regions] or [[1, len(code)]]
    start, asks, later, borrowed = spans[0][0], set(), [], []
    for node in ast.parse(code).body:
        if any(node.lineno <= end and begin <= (node.end_lineno or 0) for begin, end in spans):
            start = min(start, *(getattr(part, "lineno", start) for part in ast.walk(node)))
            asks |= _bound(node)
            later += [ast.unparse(node)] * isinstance(node, ast.Import)
            if isinstance(node, ast.ImportFrom) and node.names[0].name != "*":
                borrowed.append(ast.unparse(node))
        elif node.lineno > start and not isinstance(node, ast.Expr):
            later.append(ast.unparse(node))
    yield _Step("".join(code.splitlines(True)[: start - 1]), label(cell), asks=frozenset(asks))
    # A test may rely on a solution's `from math import e`, unless that is the whole answer.
    if later := (borrowed if asks else []) + later:
        yield _Step("\n".join(later))


def _opening(steps: list[_Step], altered: dict | None) -> str:
    code = "\n".join(as_python(step.code) or "" for step in steps)
    packages = re.findall(r"\w+", " ".join(re.findall(r"(?m)^\s*(?:import|from) .*", code)))
    start = f"shell.examiner = Examiner(shell, {packages}, {altered})"
    return f"exec({_EXAMINER.read_text(encoding='utf-8') + start!r}, {{'shell': get_ipython()}})"


def _bound(node: ast.AST) -> set[str]:
    symbols = symtable.symtable(ast.unparse(node), "cell", "exec").get_symbols()
    return {s.get_name() for s in symbols if s.is_assigned() or s.is_declared_global()}
