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
    asked for, or if neither the assignment nor Python has such a name. Data may change in place
    only where `altered` says that the solutions change them; if it is None, that is being learnt.
    """

    def __init__(self, shell: Any, packages: list[str], altered: dict[str, list] | None) -> None:
        super().__init__(vars(builtins), __name__="__main__", __builtins__=self)
        self.shell, self.theirs, self.altered = shell, shell.user_ns, altered
        self.packages, self.overwrite = {"builtins", *packages}, False
        self.asked: set[str] = set()
        self.bound: set[str] = set()
        self.data: dict[str, bytes] = {}
        self._remember()

    def __missing__(self, name: str) -> Any:
        return self.theirs[name] if name in self.theirs else vars(builtins)[name]

    def __setitem__(self, name: str, value: Any) -> None:
        lent = name not in self.theirs or self.theirs[name] is super().get(name)
        if lent or self.overwrite or name in self.asked:
            self.theirs[name] = value
        self.asked.discard(name)
        self.data[name] = b"" if name in self.bound else _pickled(value)  # once, even in a loop
        self.bound.add(name)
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

    def run(self, code: str, step: int, asks: list[str], points: float, overwrite: bool) -> Any:
        """Run a cell of the assignment's, and then ask for the names in `asks`."""
        self._restore(step)
        self.overwrite, self.bound, file = overwrite, set(), self.shell.compile.cache(code)
        body: list[Any] = ast.parse(code).body
        shown = body and isinstance(body[-1], ast.Expr) and not code.rstrip().endswith(";")
        last = compile(ast.Expression(body.pop().value) if shown else "None", file, "eval")
        try:
            exec(compile(ast.Module(body, []), file, "exec"), self)
            value = eval(last, self)
        finally:
            for name in {*self} - self.data.keys() - vars(builtins).keys() - {"__builtins__"}:
                self[name] = self[name]  # it was bound under `global`, which passes us by
            # An answer may have altered a list that it was passed, which is undone next time.
            answered = points or self.asked & set(re.findall(r"\w+", code))
            changed, rightly = self._changed(f"in {step}")
            unread = {name for name in self.bound & {*self} if not self.data[name]}
            self.data |= {n: _pickled(self[n]) for n in unread | (rightly if answered else changed)}
            for name in asks:
                if not isinstance(super().get(name), ModuleType):
                    self.asked.add(name)
                    self.pop(name, None)
            self._remember()
        if not points:
            return value
        self._tell(points=score(value, points))  # not as output, whose format a student can change

    def _changed(self, when: str) -> tuple[set[str], set[str]]:
        """The data that have changed, and those that the solutions change at this point."""
        known = {*self} & self.data.keys()
        changed = {name for name in known if self.data[name] not in (b"", _pickled(self[name]))}
        self._tell(altered={when: sorted(changed)})
        return changed, changed if self.altered is None else known & {*self.altered.get(when, [])}

    def _tell(self, **news: Any) -> None:
        self.shell.payload_manager.write_payload({"source": "fora", **news}, single=False)

    def _remember(self) -> None:
        self.modules = [
            (vars(m), {k: v for k, v in vars(m).items() if callable(v) or type(v) is float})
            for name, m in list(sys.modules.items())
            if name.split(".")[0] in self.packages and "._" not in name and type(m) is ModuleType
        ]
        self.dice = [(random.setstate, random.getstate())]
        if drawing := sys.modules.get("numpy.random"):
            self.dice.append((drawing.set_state, drawing.get_state()))

    def _restore(self, step: int) -> None:
        """Undo `np.pi = 3`, `random.seed(1)` or `data.sort()`. The student keeps their data."""
        for set_state, state in self.dice:
            set_state(state)
        for names, originals in self.modules:
            names.update(originals)
        changed, answers = self._changed(f"before {step}")
        for name in changed - answers:
            super().__setitem__(name, _Reader(io.BytesIO(self.data[name])).load())
            if name in (self.altered or {}).get(f"in {step}", []):  # an answer is to write to it
                self.theirs[name] = self[name]
        for name in answers:
            if hasattr(self[name], "__len__"):  # `x = sorted(x)` is as good as `x.sort()`
                super().__setitem__(name, self.theirs.get(name))
            self.data[name] = _pickled(self[name])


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
