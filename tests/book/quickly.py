"""Run a chapter in this process, without a kernel and without painting its figures."""

import ast
import warnings
from contextlib import ExitStack
from unittest import mock

from nbformat import v4

from fora.companion.chapters.runner import finished


def run_quickly(chapter, values=None, proofs=True, strict=True):
    """The finished run. If `strict`, a warning is an error.

    Without `proofs` it passes over them, and over the tables of the experiments. Neither depends on
    the parameters, and the build covers both.
    """
    notebook, names, values = chapter.notebook(), {"__name__": "__main__"}, values or {}

    def publish(data, record):
        cell.outputs.append(v4.new_output("display_data", data=data, metadata={"fora": record}))
        return True

    with ExitStack() as stack:
        stack.enter_context(mock.patch("fora.claims._publish", publish))
        stack.enter_context(warnings.catch_warnings(action="error" if strict else "ignore"))
        warnings.simplefilter("ignore", ResourceWarning)  # from what earlier tests left to collect
        if not proofs:
            stack.enter_context(mock.patch("fora.claims._formulas.Formula.prove", _unproved))
            stack.enter_context(mock.patch("fora.plots.interactive.experiment", _unplayed))
        for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
            shown = _execute(cell.source, names, f"{chapter.name}, line {cell.metadata.line}")
            if hasattr(shown, "savefig"):
                publish({"image/png": ""}, {})
            elif shown is not None:
                publish({"text/plain": repr(shown)}, {})
            if "parameters" in cell.metadata.get("tags", []):
                names.update(values)
    return finished(chapter, notebook, values, 0.0)


def _unproved(formula, **hints):
    return True, ""


def _unplayed(still, *settings, **options):
    return still


def _execute(source, names, place):
    """Run a cell, and return the value of its last line."""
    *body, last = ast.parse(source).body
    if not isinstance(last, ast.Expr):
        body, last = [*body, last], ast.parse("None").body[0]
    exec(compile(ast.Module(body, []), place, "exec"), names)
    return eval(compile(ast.Expression(last.value), place, "eval"), names)
