"""Claims rebuilt as a reader of LaTeX builds them: unevaluated, with signs as hypotheses."""

from functools import reduce

import sympy as sp

from fora.proofs._reading import assumptions


def times(*factors):
    return reduce(lambda a, b: sp.Mul(a, b, evaluate=False), factors)


def over(a, b):
    return times(a, sp.Pow(b, -1, evaluate=False))


def minus(a, b):
    return sp.Add(a, times(-1, b), evaluate=False)


def literal(e):
    if e.is_Symbol:
        return sp.Symbol(
            rf"\mathrm{{{e.name}}}_{{t}}", **{"integer" if e.is_integer else "real": True}
        )
    if isinstance(e, sp.Rel):
        return sp.Rel(literal(e.lhs), literal(e.rhs), e.rel_op, evaluate=False)
    if isinstance(e, sp.Limit):
        return sp.Limit(*map(literal, e.args[:3]), e.args[3])
    if e.is_Add:
        first, *rest = sorted(e.args, key=lambda term: term.could_extract_minus_sign())
        total = literal(first)
        for term in rest:
            negative = term.could_extract_minus_sign()
            total = (
                minus(total, literal(-term))
                if negative
                else sp.Add(total, literal(term), evaluate=False)
            )
        return total
    if e.is_Rational or e.is_Mul or e.is_Pow:
        top, bottom = sp.fraction(e, exact=True) if not e.has(sp.exp) else (e, 1)
        if e.is_Rational:
            top, bottom = sp.Integer(e.p), sp.Integer(e.q)
        if bottom != 1:
            return over(literal(top), literal(bottom))
    if e.is_Mul:
        return times(*map(literal, e.args))
    if isinstance(e, sp.Sum | sp.Derivative | sp.Tuple):
        return e.func(*map(literal, e.args))
    return e.func(*map(literal, e.args), evaluate=False) if e.args else e


def rebuilt(claim, given=()):
    """The claim, as a list, and its hypotheses."""
    claims = claim.args if isinstance(claim, sp.And) else [claim]
    given = [g for g in given if g is not sp.true]
    symbols = sorted(sp.Tuple(*claims, *given).free_symbols, key=str)
    return [*map(literal, claims)], [*map(literal, [*assumptions(symbols), *given])]
