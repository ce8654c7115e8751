"""Checks that a chapter runs on the paper's claims, and numbers for its prose.

In a notebook each check shows itself and leaves a record in the output's metadata, from which the
build makes ``claims.json`` and the scoreboard. Elsewhere it prints one line.
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Rational
from typing import Any

import numpy as np

from fora._numbers import DUST
from fora.simulation import Simulation

__all__ = ["CheckFailed", "Claim", "quote"]

_FALSE_ALARM = 1e-6


class CheckFailed(AssertionError):
    """A check did not hold."""


@dataclass(frozen=True)
class Claim:
    """A claim under its label in the paper, such as "Theorem 4.3".

    Each method records one kind of evidence for a `statement`, and raises `CheckFailed` if it
    does not hold.

    Examples
    --------
    >>> Claim("Section 1.1").exact("Halves add up.", 1 / 2 + 1 / 2, "==", 1)
    ✓ Section 1.1, exact: Halves add up.
    """

    label: str

    def symbolic(self, statement: str, claim: Any, given: Sequence[Any] = (), **hints: Any) -> None:
        """True for all values of the symbols, by `fora.proofs.prove`."""
        from fora.proofs import NotProved, prove

        try:
            holds, detail = True, prove(claim, given=list(given), **hints).markdown()
        except NotProved as reason:
            holds, detail = False, str(reason)
        self._record("symbolic", statement, holds, detail)

    def exact(self, statement: str, left: Any, relation: str, right: Any) -> None:
        """True of numbers computed without sampling, entry by entry.

        `relation` is one of ``== <= >= < >``. Fractions are compared exactly. Floats may miss by
        1e-9, and must clear a strict inequality by as much.
        """
        self._record("exact", statement, *_compare(left, relation, right, DUST))

    def optimum(self, statement: str, left: Any, relation: str, right: Any) -> None:
        """Like `exact`, for numbers from `fora.Optimal`, with its tolerance of 1e-6."""
        self._record("optimum", statement, *_compare(left, relation, right, 1e-6))

    def simulated(self, statement: str, simulation: Simulation, expected: Any) -> None:
        """The simulated units of each group agree with `expected`, an Outcome or those units.

        The margin is the empirical Bernstein bound of Maurer and Pontil (2009, Theorem 4). It
        needs no normal approximation: a true claim fails at most once in a million seeds.
        """
        day, n = simulation.instance, simulation.episodes
        target = np.asarray(getattr(expected, "allocated", expected), float)
        if isinstance(expected, Simulation):
            raise ValueError("a simulation must be checked against an exact value")
        log = np.log(4 * len(day.groups) / _FALSE_ALARM)
        margin = simulation.spread * np.sqrt(2 * log / n) + 7 * day.stock * log / (
            3 * max(n - 1, 1)
        )
        if margin.max() >= day.stock / 2:
            raise ValueError(f"episodes = {n} is too few for a check that could fail")
        miss = np.abs(simulation.allocated - target)
        detail = (
            f"Units a day for each group, over {n:,} days with seed {simulation.seed}: "
            f"{_listed(simulation.allocated)} simulated, {_listed(target)} exact, with margins "
            f"{_listed(margin)}. A true claim misses these margins at most once in a million runs."
        )
        self._record("simulated", statement, bool((miss <= margin).all()), detail)

    def _record(self, kind: str, statement: str, holds: bool, detail: str) -> None:
        mark = "✓" if holds else "✗"
        line = f"{mark} {self.label}, {kind}: {statement}"
        markdown = f"{mark} **{self.label}**, {kind}: {statement}\n\n{detail}"
        check = {
            "claim": self.label,
            "kind": kind,
            "holds": holds,
            "statement": statement,
            "detail": detail,
        }
        if not _publish({"text/plain": line, "text/markdown": markdown}, {"check": check}):
            print(line)
        if not holds:
            raise CheckFailed(f"{self.label} failed its {kind} check: {statement} {detail}")


def quote(**values: Any) -> None:
    """Offer values to a chapter's prose, which names them in double braces.

    A float gets three decimals, and an integer its thousands separators.
    """
    texts = {}
    for name, value in values.items():
        style = "z.3f" if isinstance(value, float) else "," if isinstance(value, int) else ""
        texts[name] = format(value, style)
    _publish({"text/plain": ""}, {"quote": texts})


def _publish(data: dict[str, str], record: dict[str, Any]) -> bool:
    """Send an output to the notebook, if there is one."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is not None:
        shell.display_pub.publish(data=data, metadata={"fora": record})
    return shell is not None


def _compare(left: Any, relation: str, right: Any, dust: float) -> tuple[bool, str]:
    if relation not in {"==", "<=", ">=", "<", ">"}:
        raise ValueError(f"the relation must be one of == <= >= < >, not {relation!r}")
    a, b = np.asarray(left, dtype=object), np.asarray(right, dtype=object)
    if a.ndim and b.ndim and a.shape != b.shape:
        return False, f"The two sides have the shapes {a.shape} and {b.shape}."
    a, b = (side.ravel() for side in np.broadcast_arrays(a, b))
    if not len(a):
        return False, "There is nothing to compare."
    exact = all(isinstance(x, Rational) for x in (*a, *b))
    excess = a - b if exact else (a - b).astype(float)
    room = {"=": -abs(excess), "<": -excess, ">": excess}[relation[0]]
    k, slack = (
        int(np.argmin(room)),
        0 if exact else dust,
    )  # argmin picks out a NaN, which then fails
    holds = bool(room[k] >= -slack if "=" in relation else room[k] > slack)
    if holds and relation == "==":
        k = len(a) - 1
    sign = {"==": "=", "<=": "≤", ">=": "≥"}.get(relation, relation)
    which = "the last" if holds and relation == "==" else "the closest" if holds else "the worst"
    lead = f"Of {len(a):,} comparisons, {which} is" if len(a) > 1 else "Compared:"
    how = "in exact fractions" if exact else f"with a tolerance of {dust:g}"
    return holds, f"{lead} {_short(a[k], 7)} {sign} {_short(b[k], 7)}, {how}."


def _short(number: Any, digits: int) -> str:
    if isinstance(number, Rational) and number.denominator < 10**digits:
        return str(number)
    return f"{float(number):.{digits}g}"


def _listed(numbers: Any) -> str:
    return "(" + ", ".join(f"{number:.3f}" for number in np.ravel(numbers)) + ")"
