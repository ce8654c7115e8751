"""Runs in the grading kernel, and keeps the assignment's names apart from the student's.

The kernel is sent this file as text, so it imports only the standard library.
"""

import ast
import builtins
import io
import pickle
import random
import re
import sys
from types import ModuleType
from typing import Any

_BY_REFERENCE: dict[int, Any] = {}  # code, modules and figures, which are never copied


class Examiner(dict):
    """The globals of the tests and given cells.

    What these bind is lent to the student. The student's names are seen here only if they were
    asked for, or if neither the assignment nor Python has such a name.
    """

    def __init__(self, shell: Any, packages: list[str], tallies: list[str]) -> None:
        super().__init__(vars(builtins), __name__="__main__", __builtins__=self)
        self.shell, self.theirs = shell, shell.user_ns
        self.packages, self.unguarded = {"builtins", *packages}, {*self, *tallies}
        self.asked: set[str] = set()
        self.data: dict[str, bytes] = {}
        self.overwrite = False
        self._remember()

    def __missing__(self, name: str) -> Any:
        return self.theirs[name] if name in self.theirs else vars(builtins)[name]

    def __setitem__(self, name: str, value: Any) -> None:
        lent = name not in self.theirs or self.theirs[name] is super().get(name)
        if lent or self.overwrite or name in self.asked:
            self.theirs[name] = value
        self.asked.discard(name)
        self.data.pop(name, None)
        super().__setitem__(name, value)

    def __delitem__(self, name: str) -> None:
        if self[name] is self.theirs.get(name):
            self.theirs.pop(name, None)
        self.pop(name, None)

    # A test may look for an answer in globals() or dir().
    def keys(self) -> Any:
        return {*self, *self.theirs}

    def __contains__(self, name: object) -> bool:
        return name in self.keys()

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401

    def run(
        self, code: str, changes: list[str], asks: list[str], points: float, overwrite: bool
    ) -> Any:
        """Run a cell, which means to alter the data in `changes`, and then ask for `asks`."""
        self._restore()
        self.overwrite, before, file = overwrite, dict(self.items()), self.shell.compile.cache(code)
        body: list[Any] = ast.parse(code).body
        shown = body and isinstance(body[-1], ast.Expr) and not code.rstrip().endswith(";")
        last = compile(ast.Expression(body.pop().value) if shown else "None", file, "eval")
        try:
            exec(compile(ast.Module(body, []), file, "exec"), self)
            value = eval(last, self)
        finally:
            # An answer may have altered a list that it was passed, which is undone next time.
            answered = points or self.asked & set(re.findall(r"\w+", code))
            for name, mine in list(self.items()):
                if name not in before and name not in self.theirs:  # bound under `global`
                    self.theirs[name] = mine
                container = isinstance(mine, set) or hasattr(type(mine), "__setitem__")
                if name in changes or not (answered and container):
                    self.data.pop(name, None)
            for name in asks:
                if not isinstance(super().get(name), ModuleType):
                    self.asked.add(name)
                    self.pop(name, None)
            self._remember()
        if not points:
            return value
        # Not as the cell's output, whose format a student can change.
        self.shell.payload_manager.write_payload({"source": "fora", "points": score(value, points)})

    def _remember(self) -> None:
        self.data |= {n: _pickled(self[n]) for n in {*self} - self.unguarded - self.data.keys()}
        self.modules = [
            (vars(m), {k: v for k, v in vars(m).items() if callable(v) or type(v) is float})
            for name, m in list(sys.modules.items())
            if name.split(".")[0] in self.packages and "._" not in name and type(m) is ModuleType
        ]
        self.dice = [(random.setstate, random.getstate())]
        if drawing := sys.modules.get("numpy.random"):
            self.dice.append((drawing.set_state, drawing.get_state()))

    def _restore(self) -> None:
        """Undo `np.pi = 3`, `random.seed(1)` or `data.sort()`. The student keeps their data."""
        for set_state, state in self.dice:
            set_state(state)
        for names, originals in self.modules:
            names.update(originals)
        for name in {*self} & self.data.keys():
            if self.data[name] and _pickled(self[name]) != self.data[name]:
                super().__setitem__(name, _Reader(io.BytesIO(self.data[name])).load())


class _Writer(pickle.Pickler):
    def persistent_id(self, value: Any) -> int | None:
        drawn = str(type(value).__module__).startswith("matplotlib")
        if drawn or callable(value) or isinstance(value, ModuleType):
            return id(_BY_REFERENCE.setdefault(id(value), value))
        return None


class _Reader(pickle.Unpickler):
    def persistent_load(self, key: int) -> Any:
        return _BY_REFERENCE[key]


def _pickled(value: Any) -> bytes:
    try:
        _Writer(stream := io.BytesIO(), protocol=5).dump(value)
    except Exception:  # an open file, say, which stays unguarded
        return b""
    return stream.getvalue()


def score(value: Any, most: float) -> float:
    """What a test earns that ends with `value`: a number as itself, anything else in full."""
    if getattr(value, "size", 0) == 1 and hasattr(value, "item"):
        value = value.item()
    if str(value) in ("True", "False", "nan"):
        return most * (str(value) == "True")
    try:
        return round(float(min(value, most)), 6) if value > 0 else 0
    except (TypeError, ValueError):
        return most
