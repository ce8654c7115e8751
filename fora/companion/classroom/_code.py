"""A code cell as statements, to tell those that were given from those that a student added."""

import ast
import re
import warnings

from IPython.core.inputtransformer2 import TransformerManager


def as_python(source: str) -> str | None:
    """A cell with its magics spelt out, or None if only IPython can run it."""
    source = re.sub(r"\A\s*%%(time|capture) *\n", "", source)
    try:
        with warnings.catch_warnings(action="ignore"):  # the kernel gives them to the student
            compile(code := TransformerManager().transform_cell(source), "cell", "exec")
    except (SyntaxError, ValueError, RuntimeError, MemoryError):
        return None
    return code


def statements(source: str) -> list[str]:
    code = as_python(source) or ""
    with warnings.catch_warnings(action="ignore"):
        return [ast.unparse(node) for node in ast.parse(code).body]


def without(source: str, given: str) -> str:
    """The cell less one copy of each given statement, or as it is if it has none of them."""
    own = statements(source)
    shared = [own.pop(own.index(line)) for line in statements(given) if line in own]
    return "\n".join(own) if shared else source
