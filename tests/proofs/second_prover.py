"""z3's verdict on a claim, reached without any of the prover's code."""

import operator
from functools import reduce

import sympy as sp
import z3

from fora.proofs import prove as first_prover

EFFORT = 3_000_000  # in z3's own count of operations, so that no verdict depends on the machine
COMPARE = {
    ">": operator.gt,
    ">=": operator.ge,
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
}
SIGNS = {
    "positive": ">",
    "negative": "<",
    "nonnegative": ">=",
    "nonpositive": "<=",
    "nonzero": "!=",
}
JOIN = {
    sp.Add: operator.add,
    sp.Mul: operator.mul,
    sp.Min: lambda a, b: z3.If(a <= b, a, b),
    sp.Max: lambda a, b: z3.If(a >= b, a, b),
}


class Outside(Exception):
    """Not made of arithmetic, whole powers, square roots, Min, Max and Abs."""


class Undecided(Exception):
    """The claim is in z3's fragment, but z3 ran out of effort."""


def confirms(claim, given=()):
    """Whether `claim` is defined and true wherever the hypotheses are; None outside the fragment.

    Hypotheses outside the fragment are left out, and then False becomes None. Raises Undecided
    rather than let a claim that z3 could not settle pass for one that it cannot read.
    """
    claims, given = listed(claim), listed(given)
    context = z3.Context()  # a new one, so that earlier claims have no effect on the search
    facts, complete = [], True
    try:
        goal = z3.And(*(formula(c, facts, context) for c in claims))
    except Outside:
        return None
    for hypothesis in given:
        try:
            facts.append(formula(hypothesis, facts, context))
        except Outside:
            complete = False
    whole = []
    for x in sorted(sp.Tuple(*claims, *given).free_symbols, key=str):
        v = z3.Real(x.name, context)
        facts += [COMPARE[way](v, 0) for name, way in SIGNS.items() if getattr(x, f"is_{name}")]
        if x.is_integer:
            facts.append(z3.Or(v <= -1, v == 0, v >= 1))
            step, offset = (1, 0) if x.is_even is None else (2, int(x.is_odd))
            whole.append(v == step * z3.ToReal(z3.FreshInt("i", context)) + offset)
    # The reals are decidable, and what holds for them holds for the integers.
    verdict = check(z3.Tactic("qfnra-nlsat", context).solver(), *facts, z3.Not(goal))
    if verdict != z3.unsat and (whole or verdict == z3.unknown):
        verdict = check(z3.SimpleSolver(context), *facts, *whole, z3.Not(goal))
    if verdict == z3.unsat or not complete:
        return verdict == z3.unsat or None
    if verdict == z3.unknown:
        raise Undecided(f"z3 could not settle {claim} given {given}")
    return False


def prove(claim, given=(), **hints):
    """fora's proof, once z3 has agreed with whatever it can read."""
    proof = first_prover(claim, given, **hints)
    assert confirms(claim, given) is not False, f"z3 refutes {claim} given {given}"
    return proof


def check(solver, *formulas):
    solver.set("rlimit", EFFORT)
    solver.add(*formulas)
    return solver.check()


def listed(written):
    if isinstance(written, list | tuple | sp.And):
        items = written.args if isinstance(written, sp.And) else written
        return [relation for item in items for relation in listed(item)]
    return [] if written is sp.true else [written]


def formula(relation, facts, context):
    """That both sides have a value and the relation holds. Roots are described in `facts`."""
    if not isinstance(relation, sp.Rel):
        raise Outside
    defined = []

    def term(e):
        if e.is_Rational:
            return z3.Q(e.p, e.q, context)
        if e.is_Symbol:
            return z3.Real(e.name, context)
        if e.func in JOIN:
            return reduce(JOIN[e.func], map(term, e.args))
        if isinstance(e, sp.Abs):
            return z3.Abs(term(e.args[0]))
        if not e.is_Pow or e.exp.free_symbols:
            raise Outside
        base, power = term(e.base), z3.simplify(term(e.exp))
        if not z3.is_rational_value(power) or power.denominator_as_long() > 2:
            raise Outside
        if power.denominator_as_long() == 2:
            square, base = base, z3.FreshReal("root", context)
            facts.append(z3.Implies(square >= 0, z3.And(base >= 0, base * base == square)))
            defined.append(square >= 0)
        if (times := power.numerator_as_long()) < 0 and z3.is_true(z3.simplify(base != 0)):
            base = 1 / base
        elif times < 0:
            divisor, base = base, z3.FreshReal("inverse", context)
            facts.append(z3.Implies(divisor != 0, base * divisor == 1))
            defined.append(divisor != 0)
        return reduce(operator.mul, [base] * abs(times), z3.RealVal(1, context))

    holds = COMPARE[relation.rel_op](term(relation.lhs), term(relation.rhs))
    return z3.And(*defined, holds)
