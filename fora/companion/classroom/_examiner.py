"""Runs in the grading kernel, and keeps the assignment's names apart from the student's.

The kernel is sent this file as text, so it imports only the standard library.
"""

import ast
import builtins
import io
import os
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
        self.packages = {"builtins", *packages}
        self.spared: list[str] | None = None
        self.asked: set[str] = set()
        self.bound: set[str] = set()
        self.given = vars(builtins).keys() - self.theirs.keys()
        self.data: dict[str, bytes] = {}
        self.state: list[tuple[Any, Any]] = []
        self.earned = 0.0  # by the last test
        self.before: tuple | None = None  # how things stood, if that test may be tried again
        self._remember()

    def __missing__(self, name: str) -> Any:
        return self.theirs[name] if name in self.theirs else vars(builtins)[name]

    def __setitem__(self, name: str, value: Any) -> None:
        lent = name not in self.theirs or self.theirs[name] is super().get(name)
        if lent or name in self.asked or (self.spared is not None and name not in self.spared):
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

    def give(self, code: str, step: int, asks: list[str], spared: list[str] | None) -> Any:
        """Run given code, and then ask for the names in `asks`.

        It replaces the student's own names, except those that are `spared`: all of them, if None.
        """
        self._restore(step)
        try:
            return self._run(code, step, spared, bool(self.asked & {*re.findall(r"\w+", code)}))
        finally:
            self.given |= self.bound
            for name in asks:
                if not isinstance(super().get(name), ModuleType):
                    self.asked.add(name)
                    self.pop(name, None)

    def test(self, code: str, step: int, points: float) -> None:
        self._restore(step)
        self.earned = 0
        self.before = dict(self.items()), {**self.theirs}, {**self.data}, {*self.asked}, self.state
        try:
            self.earned = score(self._run(code, step), points)
        except KeyboardInterrupt:  # it has had its time
            self.before = None
            raise
        self._tell(points=self.earned)  # not as output, whose format a student can change

    def retest(self, code: str, step: int, points: float) -> None:
        """Give an answer a second try if scratch work has rebound a builtin or a given name.

        The answer may have been written for either meaning, so the better try counts.
        """
        before, self.before = self.before, None
        if before is None or self.earned == points:
            return
        ours, theirs = before[:2]
        shared = self.given & ours.keys() & theirs.keys()
        rebound = {n: theirs[n] for n in shared if _pickled(theirs[n]) != _pickled(ours[n])}
        if not rebound:
            return
        self.clear()
        self.update(ours)
        self.data, self.asked, self.state = before[2:]
        self.theirs.update(theirs)
        self._restore(step)
        self.theirs.update({name: self[name] for name in rebound})
        print(f"Graded without your own {', '.join(sorted(rebound))}, which cost you points.")
        try:
            if (earned := score(self._run(code, step), points)) > self.earned:
                self._tell(points=earned)
        finally:
            self.theirs.update(rebound)

    def import_all(self, module: str) -> None:
        """The student's `from numpy import *`, which must not replace an answer called `mean`."""
        answers = {name: self.theirs[name] for name in self.asked & self.theirs.keys()}
        exec(f"from {module} import *", self.theirs)
        if not os.path.exists(module.replace(".", "/") + ".py"):  # their own may hold the answers
            self.theirs.update(answers)

    def _run(self, code: str, step: int, spared: Any = None, answered: bool = True) -> Any:
        self.spared, self.bound, file = spared, set(), self.shell.compile.cache(code)
        body: list[Any] = ast.parse(code).body
        shown = body and isinstance(body[-1], ast.Expr) and not code.rstrip().endswith(";")
        last = compile(ast.Expression(body.pop().value) if shown else "None", file, "eval")
        try:
            exec(compile(ast.Module(body, []), file, "exec"), self)
            return eval(last, self)
        finally:
            for name in {*self} - self.data.keys() - vars(builtins).keys() - {"__builtins__"}:
                self[name] = self[name]  # it was bound under `global`, which passes us by
            # An answer may have altered a list that it was passed, which is undone next time.
            changed, rightly = self._changed(f"in {step}")
            unread = {name for name in self.bound & {*self} if not self.data[name]}
            self.data |= {n: _pickled(self[n]) for n in unread | (rightly if answered else changed)}
            self._remember()

    def _changed(self, when: str) -> tuple[set[str], set[str]]:
        """The data that have changed, and those that the solutions change at this point."""
        known = {*self} & self.data.keys()
        changed = {name for name in known if self.data[name] not in (b"", _pickled(self[name]))}
        self._tell(altered={when: sorted(changed)})
        return changed, changed if self.altered is None else known & {*self.altered.get(when, [])}

    def _tell(self, **news: Any) -> None:
        self.shell.payload_manager.write_payload({"source": "fora", **news}, single=False)

    def _remember(self) -> None:
        """Note how to put back each thing that the student shares with us."""
        self.state = [
            (vars(m).update, {k: v for k, v in vars(m).items() if callable(v) or type(v) is float})
            for name, m in list(sys.modules.items())
            if name.split(".")[0] in self.packages and "._" not in name and type(m) is ModuleType
        ]
        self.state.append((random.setstate, random.getstate()))
        if drawing := sys.modules.get("numpy.random"):
            self.state.append((drawing.set_state, drawing.get_state()))

    def _restore(self, step: int) -> None:
        """Undo `np.pi = 3`, `random.seed(1)` or `data.sort()`. The student keeps their data."""
        for put_back, value in self.state:
            put_back(value)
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
