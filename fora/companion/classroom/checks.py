"""What an assignment's checks are written with. Nothing here solves a task."""

import copy
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from types import FrameType
from typing import Any

import numpy as np

from fora.instance import Instance

__all__ = ["Wrong", "agree", "food_bank", "require", "unaided"]

# All of fora but what solves no task, so that a new solver is ruled out wherever it lives.
_SOLVERS = r"fora\.(?!_|instance|examples|bounds|tables|proofs|claims|plots|companion)"


class Wrong(AssertionError):
    """A failed check. A notebook shows its message without a traceback."""

    def _render_traceback_(self) -> list[str]:
        return [f"Not yet. {self}"]


def require(condition: object, message: str) -> None:
    """Fail with `message`, which should say what is wrong in the problem's words."""
    if not condition:
        raise Wrong(message)


def agree(
    what: str, got: Any, expected: Any, labels: Sequence[str] = (), tolerance: float = 1e-9
) -> None:
    """Fail unless `got` is the number, or the row of numbers, that was `expected`.

    `labels` name the entries of a row, and one takes the place of ``{}`` in `what`.

    Examples
    --------
    >>> agree("What the {} receive", [2, 1], [2, 1.5], ["Walk-ins", "Families"])
    Traceback (most recent call last):
    fora.companion.classroom.checks.Wrong: What the Families receive should be 1.5, but you have 1.
    """
    expected = np.asarray(expected, dtype=float)
    try:
        numbers = None if got is None else np.asarray(got, dtype=float)
    except (TypeError, ValueError):
        numbers = None
    if numbers is None or numbers.shape != expected.shape:
        wanted = f"a list or array of {expected.size} numbers" if expected.ndim else "one number"
        raise Wrong(f"Your answer should be {wanted}, but it is {repr(got)[:80]}.")
    for k, (mine, right) in enumerate(zip(numbers.flat, expected.flat, strict=True)):
        if not abs(mine - right) <= tolerance:
            digits = next(d for d in (4, 7, 10, 17) if f"{mine:.{d}g}" != f"{right:.{d}g}")
            name = what.replace("{}", labels[k] if len(labels) else f"entry {k}")
            raise Wrong(f"{name} should be {right:.{digits}g}, but you have {mine:.{digits}g}.")


def unaided(function: Callable[..., Any], *arguments: Any, without: Iterable[Any] = ()) -> Any:
    """Call a student's function on a copy of the arguments, and fail if fora does its work.

    That means any policy, `evaluate` or `simulate`, under any name. If `without` lists classes
    or functions, then only the modules that define those are ruled out.
    """
    banned = re.compile("|".join(re.escape(thing.__module__) for thing in without) or _SOLVERS)
    used: list[str] = []

    def watch(frame: FrameType, event: str, argument: Any) -> None:
        if not used and banned.match(str(dict.get(frame.f_globals, "__name__"))):
            used.append(frame.f_code.co_qualname.split(".")[0])

    arguments = tuple(a if isinstance(a, Instance) else copy.deepcopy(a) for a in arguments)
    previous = sys.gettrace()
    sys.settrace(watch)
    try:
        answer = function(*arguments)
    finally:
        sys.settrace(previous)
    if used:
        raise Wrong(f"Your answer calls fora's own {used[0]}, and this task is yours to work out.")
    return answer


def food_bank(seed: int, stock: int = 12, slots: int = 24, steady: bool = False) -> Instance:
    """A food bank like the book's, with rates and priorities that depend on `seed`.

    Walk-ins want 1 or 2 boxes and come mostly early. Families want 2 to 4, at any time. The
    shelter wants 5 or 6, in the last third of the day. With `steady`, all come at any time.
    There must be at least 6 boxes, and three slots for every two.
    """
    if stock < 6 or 2 * slots < 3 * stock:
        raise ValueError("a food bank needs 6 boxes or more, and three slots for every two boxes")
    # RandomState's stream is frozen, so student and instructor agree whatever their numpy.
    draw = np.random.RandomState(seed).uniform
    sizes = np.array([[1, 1, 0, 0, 0, 0], [0, 1, 1, 1, 0, 0], [0, 0, 0, 0, 1, 1]])
    sizes = sizes * draw(1, 3, sizes.shape)
    time = np.arange(slots) / slots
    hours = np.array([np.where(time < 1 / 2, 1, 0.2), time < 1, time >= 2 / 3])
    shape = (np.ones_like(hours) if steady else hours)[:, :, None] * sizes[:, None, :]
    demand = stock * draw([0.4, 0.45, 0.4], [0.6, 0.7, 0.65])
    arrivals = shape * (demand / (shape.sum(axis=1) @ np.arange(1, 7)))[:, None, None]
    priorities = [round(draw(0.55, 0.7), 2), round(draw(0.75, 0.9), 2), 1]
    return Instance(stock, arrivals, priorities, ["Walk-ins", "Families", "Shelter"])
