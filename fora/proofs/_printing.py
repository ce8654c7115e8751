"""Expressions as text and as LaTeX.

sympy's printers regroup sums, products and powers, which can cancel a factor or lose a bracket in
an unevaluated expression. These print them as they stand.
"""

from functools import cmp_to_key
from typing import Any

import sympy as sp
from sympy import Expr
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter


def _in_sympys_order(e: Expr) -> bool:
    """Whether the order of the arguments is sympy's own, which is not one for reading."""
    rest = list(e.args[e.args[0].is_Rational :])
    return rest == sorted(rest, key=cmp_to_key(sp.Basic.compare)) and not any(
        u.is_Rational or u.func is e.func for u in rest
    )


class _AsWritten:
    _print: Any
    _product: Any
    _quotient: Any
    _brackets: str
    _power: str

    def _wrapped(self, e: Expr, needed: bool = False) -> str:
        shown = self._print(e)
        loose = isinstance(e, sp.Add | sp.Limit | sp.Derivative) or shown.startswith("-")
        return self._brackets % shown if needed or loose else shown

    def _print_Add(self, e: Expr, order: None = None) -> str:
        terms = e.as_ordered_terms() if _in_sympys_order(e) else e.args
        shown = [self._wrapped(t) if t.is_Add else self._print(t) for t in terms]
        if _in_sympys_order(e):  # 1 - R/T reads better than -R/T + 1
            shown.sort(key=lambda term: term.startswith("-"))
        return shown[0] + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in shown[1:])

    def _print_Mul(self, e: Expr) -> str:
        factors = list(e.args) if e.is_Mul else [e]
        if e.is_Mul and _in_sympys_order(e):
            factors.sort(key=lambda f: (not f.is_Rational, f.sort_key()))
        scale = factors.pop(0) if factors[0].is_Rational else sp.S.One
        over, under = ([sp.Integer(abs(n))] * (abs(n) != 1) for n in (scale.p, scale.q))
        for f in factors:
            if f.is_Pow and f.exp.is_Rational and f.exp < 0:
                under.append(f.base if f.exp == -1 else sp.Pow(f.base, -f.exp, evaluate=False))
            else:
                over.append(f)
        over = over or [sp.S.One]
        return "-" * (scale.p < 0) + (self._quotient(over, under) if under else self._product(over))

    def _print_Pow(self, e: Expr) -> str:
        if e.exp.is_Rational and e.exp < 0:
            return self._print_Mul(e)
        if e.exp is sp.S.Half:
            return super()._print_Pow(e)  # type: ignore[misc]
        bare = e.base.is_Atom and not set("^/'") & set(str(e.base))
        return self._power % (self._wrapped(e.base, not bare), self._exponent(e.exp))

    def _exponent(self, e: Expr) -> str:
        return self._print(e)

    def _print_Sealed(self, e: Expr) -> str:
        return self._print(e.args[0])


class _Latex(_AsWritten, LatexPrinter):
    _brackets, _power = r"\left(%s\right)", "%s^{%s}"

    def _product(self, factors: list[Expr]) -> str:
        first, *rest = (self._wrapped(f, f.has(sp.Sum) and len(factors) > 1) for f in factors)
        dots = (f[0].isdigit() or f.startswith(r"\frac") for f in rest)
        return first + "".join(r" \cdot" * dot + f" {f}" for dot, f in zip(dots, rest, strict=True))

    def _quotient(self, *rows: list[Expr]) -> str:
        over, under = (self._product(row) if row[1:] else self._print(row[0]) for row in rows)
        return rf"\frac{{{over}}}{{{under}}}"


class _Text(_AsWritten, StrPrinter):
    _brackets, _power = "(%s)", "%s**%s"

    def _product(self, factors: list[Expr]) -> str:
        return "*".join(map(self._wrapped, factors))

    def _quotient(self, over: list[Expr], under: list[Expr]) -> str:
        below = self._product(under)
        bare = len(under) == 1 and (under[0].is_Add or not (under[0].is_Mul or "/" in below))
        return f"{self._product(over)}/{below if bare else f'({below})'}"

    def _exponent(self, e: Expr) -> str:
        return self._wrapped(e, not (e.is_Symbol or e.is_Integer))

    def _print_Relational(self, e: sp.Rel) -> str:
        return f"{self._print(e.lhs)} {e.rel_op.replace('==', '=')} {self._print(e.rhs)}"


def latex(*equals: sp.Basic) -> str:
    return "$" + " = ".join(map(_Latex().doprint, equals)) + "$"


def text(*equals: sp.Basic) -> str:
    return " = ".join(map(_Text().doprint, equals))
