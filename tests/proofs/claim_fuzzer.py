"""Seeded random claims, most of them near misses, judged without any of the prover's code.

The prover drops a goal that fails at one of its sample points, which would hide an unsound rule.
So for three seeds in four it has no samples at all, and only its rules stand between it and a false
claim. For a longer run: python tests/proofs/claim_fuzzer.py FIRST_SEED COUNT
"""

import decimal
import itertools
import operator
import random
import sys
from collections import Counter
from contextlib import contextmanager, suppress
from decimal import Decimal
from fractions import Fraction
from functools import reduce

import pytest
import sympy as sp
from literal import minus, over, times
from second_prover import COMPARE, Undecided, confirms
from sympy import Rational, exp, log

from fora import proofs

x, y = sp.symbols("x y", real=True)
m, n, k = sp.symbols("m n k", integer=True)
HALVES = [Fraction(i, 2) for i in range(-6, 9)]
TINY = Fraction(1, 1000)
GRID = {
    "x": [*HALVES, *(h + d for h in HALVES[4:11] for d in (TINY, -TINY, Fraction(1, 4))), 9, -9],
    "m": [-1, 0, 1, 2, 3],
    "y": [*HALVES[2:13], TINY, 9],
    "n": [-2, -1, 0, 1, 2, 3, 4, 7],
}
DIGITS = decimal.Context(prec=100, traps=[decimal.Overflow, decimal.InvalidOperation])


class NoValue(Exception):
    pass


def rounded(number):
    if isinstance(number, Decimal):
        return number
    return DIGITS.divide(number.numerator, number.denominator)


def evaluate(e, point):
    """A Fraction: exact, or good to 100 digits after an exponential, a logarithm or a root."""
    if e.is_Rational:
        return Fraction(e.p, e.q)
    if e.is_Symbol:
        return Fraction(point[e.name])
    if e is sp.E:
        return Fraction(DIGITS.exp(1))
    if isinstance(e, sp.Sum):
        index, first, last = e.limits[0][0], *(evaluate(u, point) for u in e.limits[0][1:])
        if first.denominator > 1 or last.denominator > 1 or last < first - 1:
            raise NoValue
        places = range(int(first), int(last) + 1)
        return sum(evaluate(e.function, {**point, index.name: i}) for i in places) + Fraction(0)
    if isinstance(e, sp.Limit | sp.Derivative):
        return approach(e, point)
    args = [evaluate(arg, point) for arg in e.args]
    if e.is_Pow:
        base, power = args
        if (base == 0 and power < 0) or (base < 0 and power.denominator > 1):
            raise NoValue
        if base == 0 or (power.denominator == 1 and abs(power) < 100):
            return Fraction(power == 0) if base == 0 else base ** int(power)
        if power == Fraction(1, 2) and 1e-140 < base < 1e30:
            return Fraction(DIGITS.sqrt(rounded(base)))
        return within_range(DIGITS.power(rounded(base), rounded(power)))
    if isinstance(e, log):
        if args[0] <= 0:
            raise NoValue
        return Fraction(DIGITS.ln(rounded(args[0])))
    if isinstance(e, exp):
        return within_range(DIGITS.exp(rounded(args[0])))
    if isinstance(e, sp.Abs):
        return abs(args[0])
    ways = {sp.Add: operator.add, sp.Mul: operator.mul, sp.Min: min, sp.Max: max}
    if e.func not in ways:
        raise NoValue
    return reduce(ways[e.func], args)


def within_range(number):
    if abs(number.adjusted()) > 15 or number == 0:
        raise OverflowError  # rounding could mislead, so the oracle passes over this point
    return Fraction(number)


def approach(e, point):
    """A limit or derivative, from a step of 1e-25."""
    step = Fraction(1, 10**25)
    if isinstance(e, sp.Derivative):
        f, name = e.expr, e.variables[0].name
        at = [evaluate(f, {**point, name: point.get(name, 0) + i * step}) for i in (-1, 0, 1)]
        values = [(at[1] - at[0]) / step, (at[2] - at[1]) / step]
    else:
        f, symbol, target, sides = e.args
        if target.is_infinite:
            places = [1 / step if target > 0 else -1 / step]
        else:
            places = [evaluate(target, point) + int(f"{side}1") * step for side in str(sides)]
        values = [evaluate(f, {**point, symbol.name: place}) for place in places]
    if abs(values[0] - values[-1]) > 1e-6 * max(1, abs(values[0])) or abs(values[0]) > 1e22:
        raise NoValue
    return values[0]


def truth(relation, point):
    """Whether the relation holds; sides that agree to within the rounding count as equal."""
    left, right = evaluate(relation.lhs, point), evaluate(relation.rhs, point)
    gap = left - right
    noise = 1e-12 * max(1, abs(left)) if relation.has(sp.Limit, sp.Derivative) else 1e-80
    return COMPARE[relation.rel_op](0 if abs(gap) < noise else gap, 0)


def points(symbols, given):
    names = sorted({s.name for s in sp.Tuple(*symbols, *given).free_symbols})
    pinned = {
        g.lhs.name: [g.rhs] for g in given if g.rel_op == "==" and g.lhs == x and g.rhs.is_Rational
    }
    for numbers in itertools.product(*((GRID | pinned)[name] for name in names)):
        point = dict(zip(names, numbers, strict=True))
        try:
            if all(truth(hypothesis, point) for hypothesis in given):
                yield point
        except (NoValue, ArithmeticError):
            continue


def fails_at(claim, point):
    try:
        return not truth(claim, point)
    except NoValue:
        return True
    except ArithmeticError:
        return False


def relation(left, way, right):
    return sp.Rel(left, right, way, evaluate=False)


def expression(rng, leaves, depth):
    if depth == 0:
        return rng.choice([*leaves, *leaves, Rational(rng.randint(-2, 4), rng.choice([1, 1, 2]))])
    a, b = expression(rng, leaves, depth - 1), expression(rng, leaves, rng.randrange(depth))
    forms = [
        *[lambda: a + b, lambda: a - b, lambda: a * b] * 3,
        *[lambda: a / b, lambda: a ** rng.choice([2, 3, -1, -2]), lambda: exp(a)] * 2,
        *[lambda: log(a), lambda: sp.sqrt(a), lambda: abs(a), lambda: a ** rng.choice(leaves)],
        *[lambda: sp.Min(a, b), lambda: sp.Max(a, b)],
    ]
    return rng.choice(forms)()


def hypotheses(rng, leaves):
    given = []
    for i, symbol in enumerate(leaves):
        low = rng.choice([-2, -1, 0, 0, 0, 1, 1, Rational(1, 2)])
        if rng.random() < 0.85:
            given.append(relation(symbol, rng.choice([">", ">="]), low))
        if rng.random() < 0.5:
            high = rng.choice([low + 1, low + 2, low + 3, *leaves[i + 1 :] * 2])
            given.append(relation(symbol, rng.choice(["<", "<="]), high))
    if rng.random() < 0.2:
        extra = relation(expression(rng, leaves, 1), rng.choice(list(COMPARE)), rng.choice([0, 1]))
        given.append(extra)
    return given


def extreme_value(rng):
    """An expression against its least value on the grid, or a whisker either side."""
    leaves = rng.choice([[x], [x], [x], [x, y], [x, n], [n]])
    f, given = rng.choice([1, -1]) * expression(rng, leaves, 2), hypotheses(rng, leaves)
    values = {}
    for point in points(leaves, given):
        try:
            values[evaluate(f, point)] = point
        except (NoValue, ArithmeticError):
            continue
    least = f.subs({s: Rational(values[min(values)][s.name]) for s in leaves})
    nudge = rng.choice([0, 0, 0, Rational(1, 10**6), Rational(-1, 10**6), -1])
    return relation(f, rng.choice([">", ">=", ">=", "!="]), least + nudge), given


def tangent(rng):
    """An expression against its value, or its tangent, at a point that may be an end point."""
    leaves = rng.choice([[x], [x], [x, y], [x, n]])
    f, at = expression(rng, leaves, 2), rng.choice([0, 0, 1, *leaves[1:]])
    line = f.subs(x, at) + rng.choice([0, 1]) * f.diff(x).subs(x, at) * (x - at)
    return relation(f, rng.choice([">", ">=", "<", "<="]), line), hypotheses(rng, leaves)


TRUE = [
    ((1 - x / n) ** n, "<=", exp(-x), [x >= 0, x <= n, n >= 1]),
    ((1 - x / n) ** n, "<", (1 - x / (n + 1)) ** (n + 1), [x > 0, x <= n, n >= 1]),
    ((1 - x / n) ** n - (1 - y / n) ** n, "<=", y - x, [x >= 0, x <= y, y <= n, n >= 1]),
    ((1 - exp(-x)) / x, ">", 1 / (1 + x), [x > 0]),
    ((1 - exp(-x)) / x, ">", Rational(1, 2), [x > 0, x <= Rational(3, 2)]),
    ((1 + x) ** n, ">=", 1 + n * x, [x >= -1, n >= 0]),
    (2**n, ">", n, [n >= 0]),
    (x**n, "<=", 1, [x >= 0, x <= 1, n >= 0]),
    (x**y, ">", 0, [x > 0, y >= 0]),
    (x ** (n + 1), "==", x * x**n, [n >= 0]),
    (log(x), "<=", x - 1, [x > 0]),
    (log(x * y), "==", log(x) + log(y), [x > 0, y > 0]),
    (sp.sqrt(x * y), "<=", (x + y) / 2, [x >= 0, y >= 0]),
    (sp.sqrt((x - y) ** 2), "==", x - y, [x >= y]),
    (sp.Min(x / y, 1), ">=", x / n, [x >= 0, x <= n, y >= 1, y <= n]),
    (1 / n, "<", 1 / (1 + n / 2 + n * x), [x > 0, x <= Rational(1, 6), n > 3]),
    (x, "<=", 1 / (1 + y), [y > 0, x * y <= y * (1 - x * y)]),
    (x * y, "<=", 1, [sp.Eq(x + y, 2), x > 0]),
    (sp.Sum(x**k, (k, 0, n - 1)), "==", (1 - x**n) / (1 - x), [x < 1, n >= 0]),
    (sp.Sum(k**2, (k, 1, n)), "==", n * (n + 1) * (2 * n + 1) / 6, [n >= 0]),
    (sp.Sum(1 / (k * (k + 1)), (k, 1, n)), "==", n / (n + 1), [n >= 0]),
    (sp.Sum((1 - x / n) ** (k - 1), (k, 1, n)), "<=", n, [x > 0, x <= n, n >= 1]),
    (sp.Limit((1 - (1 - x) ** n) / x, x, 0), "==", n, [n >= 1]),
    (sp.Limit((1 + y / x) ** x, x, sp.oo), "==", exp(y), [y >= -1]),
    (sp.Limit(y * x / (y * x + 1), x, sp.oo), "==", 1, [y > 0]),
    (sp.Limit(exp(-x * y), x, sp.oo), "==", 0, [y > 0]),
    (sp.Limit(y**x, x, sp.oo), "==", 0, [y > 0, y < 1]),
    (sp.Derivative((1 - x / n) ** n, x), ">=", -1, [x >= 0, x <= n, n >= 1]),
    (sp.Derivative(x**y, x), "==", y * x ** (y - 1), [x > 0, y > 1]),
]


def near_miss(rng):
    """A true claim after a few small changes: a lost hypothesis, a moved edge, a strict sign."""
    left, way, right, given = rng.choice(TRUE)
    given = list(given)
    for _ in range(rng.choice([0, 1, 1, 1, 2])):
        change, i = rng.randrange(6), rng.randrange(len(given))
        old = given[i]
        if change == 0:
            given[i] = relation(x, ">", -100)
        elif change == 1:
            given[i] = relation(old.lhs, old.rel_op[0] + "=", old.rhs)
        elif change == 2:
            given[i] = relation(old.lhs, old.rel_op, old.rhs + rng.choice([1, -1, sp.S.Half]))
        elif change == 3:
            way = {">=": ">", "<=": "<", "==": "!="}.get(way, "==")
        elif change == 4:
            right = right + rng.choice([1, -1]) * rng.choice([Rational(1, 1000), x / 10])
        else:
            right = sp.sympify(right).subs(n, n + rng.choice([1, -1]))
    return relation(left, way, right), given


def calculus(rng):
    """A random limit, derivative or sum against sympy's answer, which ignores special cases."""
    f, kind = expression(rng, [x, x, y], rng.choice([1, 2])), rng.randrange(3)
    if kind == 0:
        at = rng.choice([0, 1, y])
        left = sp.Limit((f - f.subs(x, at)) / (x - at), x, at, rng.choice(["+", "-", "+-"]))
        return relation(left, "==", f.diff(x).subs(x, at)), hypotheses(rng, [y])
    if kind == 1:
        return relation(sp.Derivative(f, x), "==", f.diff(x)), hypotheses(rng, [x, y])
    f, first = expression(rng, [x, n], 1), rng.choice([0, 1])
    left = sp.Sum((f - f.subs(n, n - 1)).subs(n, k), (k, first + 1, n))
    return relation(left, "==", f - f.subs(n, first)), hypotheses(rng, [x, n])


def unevaluated(rng, leaves, depth):
    """An expression with repeated pieces, so that sympy would cancel poles, roots and 0^0."""
    if depth == 0:
        return rng.choice([*leaves, *leaves, *map(sp.S, (0, 1, 2, -1, "1/2"))])
    a = unevaluated(rng, leaves, depth - 1)
    b = rng.choice([a, unevaluated(rng, leaves, rng.randrange(depth))])

    def power(base, exponent):
        return sp.Pow(base, exponent, evaluate=False)

    forms = [
        *[lambda: minus(a, b), lambda: over(a, b), lambda: times(a, b)] * 2,
        *[lambda: sp.Add(a, b, evaluate=False), lambda: power(a, rng.choice([b, 0, 2, -2]))],
        *[lambda: power(power(a, sp.S.Half), 2), lambda: power(power(a, 2), sp.S.Half)],
        *[lambda: exp(log(a, evaluate=False), evaluate=False), lambda: over(times(a, b), b)],
    ]
    return rng.choice(forms)()


def cancelled(rng):
    """An unevaluated expression, or its limit or derivative, against what sympy makes of it."""
    leaves = rng.choice([[x], [x, y], [x, n]])
    f = unevaluated(rng, leaves, 2)
    left, right = rng.choice(
        [
            *[(f, f.doit())] * 2,
            (sp.Derivative(f, x), f.doit().diff(x)),
            (sp.Limit(f, x, 0, rng.choice(["+", "-"])), f.doit().subs(x, 0)),
        ]
    )
    return relation(left, rng.choice(["==", ">="]), right), hypotheses(rng, leaves)


def short_sum(rng):
    """A sum that may be empty or run backwards, often with a pole just where it is empty."""
    length = rng.choice([n, n - m, n**2 - 2 * m, n * m, 2 * n - 1])
    term = rng.choice([1 / length, x / length, log(length), length**-n, x**k, k / length, x])
    first = rng.choice([0, 1, 1, m])
    total = sp.Sum(term, (k, first, first + length - 1))
    value = (x**first - x ** (first + length)) / (1 - x) if term == x**k else term * length
    value = value.subs(k, first + (length - 1) / 2)
    given = [relation(length, rng.choice([">", ">=", ">="]), rng.choice([0, 0, -1]))]
    return relation(total, "==", value), given + hypotheses(rng, [x])


def delicate(rng):
    """A constant, made by substitution, that is too close to 0 for floating point."""
    d = rng.choice([log(1 + x), log(1 + x) + log(1 + 2 * x), exp(x) - 1, sp.sqrt(1 + x) - 1])
    d = rng.choice([1, -1]) * (d - rng.choice([0, x / 3, x / 2, 2 * x]))
    root = sp.Pow(sp.Pow(d, 2, evaluate=False), sp.S.Half, evaluate=False)
    left, right = rng.choice(
        [(root, d), (root, -d), (root, 0), (sp.Pow(0, d, evaluate=False), rng.choice([0, 1]))]
        + [(exp(d, evaluate=False), 1), (sp.Abs(d, evaluate=False), -d)]
    )
    return relation(left, "==", right), [relation(x, "==", Rational(1, 10 ** rng.choice([20, 60])))]


def rounding(rng):
    """A bound on an integer that holds, or just fails, once it is rounded."""
    e, edge = rng.choice([n, 2 * n, n + m, n * m, n / 2, n + x]), Rational(rng.randint(-3, 6), 2)
    given = [relation(e, rng.choice([">", ">="]), edge)]
    return relation(e, rng.choice([">", ">="]), edge + Rational(rng.randrange(4), 2)), given


def means(rng):
    """A symmetric polynomial, under hypotheses that need not be symmetric."""
    claim = relation(
        (x + m + n) ** 3, rng.choice([">", ">=", ">="]), rng.choice([27, 28]) * x * m * n
    )
    return claim, [relation(s, ">=", rng.choice([0, 0, 0, 1, -1])) for s in (x, m, n)]


FAMILIES = [extreme_value, extreme_value, tangent, near_miss, near_miss, calculus]
FAMILIES += [cancelled, cancelled, short_sum, delicate, rounding, means]


def random_hints(rng, claim):
    leaves = sorted(claim.free_symbols, key=str) or [x]
    guess = relation(expression(rng, leaves, 1), rng.choice(list(COMPARE)), rng.choice([0, 1]))
    return rng.choice([*[{}] * 8, {"using": [guess]}, {"cases": guess}, {"induction": n}])


def draw(seed, families=FAMILIES):
    rng = random.Random(seed)
    while True:
        family = rng.choice(families)
        try:
            claim, given = family(rng)
            if claim.free_symbols and all(isinstance(g, sp.Rel) for g in given):
                return claim, given, random_hints(rng, claim)
        except (ValueError, TypeError, ZeroDivisionError):
            continue  # sympy refused to build it, or it has no value anywhere on the grid


@contextmanager
def blindfold(goals, blind=True):
    """Cut the prover's allowance of goals, and keep it from testing anything at sample points."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fora.proofs._search.MAX_GOALS", goals)
        if blind:
            patch.setattr("fora.proofs.sample", lambda *_: [{}])  # not even a check for vacuity
            patch.setattr("fora.proofs._refute", lambda *_: None)
            patch.setattr("fora.proofs._domain.Domain.refutes", lambda *_: False)
        yield


def judge(seed, blind=True, families=FAMILIES, goals=30):
    """Whether the oracle found the claim false, and whether the prover accepted it."""
    claim, given, hints = draw(seed, families)
    with blindfold(goals, blind):
        try:
            proved = bool(proofs.prove(claim, given, **hints).markdown())
        except proofs.NotProved as refusal:
            proved = False
            if refusal.counterexample and "using" not in hints:
                point = {s.name: v for s, v in refusal.counterexample.items()}
                if all(v.is_Rational for v in point.values()) and not refutes(claim, given, point):
                    return "WRONG COUNTEREXAMPLE"
    false = any(fails_at(claim, point) for point in points([claim], given))
    with suppress(Undecided):
        false = false or (proved and confirms(claim, given) is False)
    return ("false, " if false else "not refuted, ") + ("proved" if proved else "refused")


def refutes(claim, given, point):
    try:
        return all(truth(g, point) for g in given) and not truth(claim, point)
    except (NoValue, ArithmeticError):
        return True


if __name__ == "__main__":
    counts = Counter()
    for seed in range(int(sys.argv[1]), int(sys.argv[1]) + int(sys.argv[2])):
        verdict = judge(seed, blind=seed % 4 > 0)
        counts[verdict] += 1
        if verdict in ("false, proved", "WRONG COUNTEREXAMPLE"):
            print(seed, verdict, *draw(seed), flush=True)
    print(dict(counts))
