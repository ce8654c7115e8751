"""Random formulas whose values Python knows, printed in several ways and read by both back ends.

For a longer run: python tests/claims/test_random_formulas.py FIRST_SEED COUNT
"""

import random
import sys
from collections import Counter
from fractions import Fraction as F
from itertools import product

import pytest
import sympy as sp

from fora.claims._formulas import Formula
from fora.claims._prove.symbols import Translation

POINT = {"x": F(3, 2), "y": F(-7), "t": F(11), "k": F(2)}
OUTCOMES = [(F(1, 2), {"X": 0, "Y": 1}), (F(1, 3), {"X": 1, "Y": 3}), (F(1, 6), {"X": 2, "Y": 1})]
RANGE = [1, 2, 3]  # of j
SPELLINGS = {
    "add": ["({0} + {1})", r"\left[ {0} + {1} \right]", "({0} \\\\ &+ {1})"],
    "subtract": ["({0} - {1})", r"\bigl({0} - {1}\bigr)", "(-{1} + {0})"],
    "multiply": [r"({0} \cdot {1})", "(({0})({1}))", r"({0} \times {1})", r"(({0}) \, ({1}))"],
    "divide": [r"\frac{{{0}}}{{1 + ({1})^2}}", "({0}/(({1})^{{2}} + 1))"],
    "least": [r"\min({0}, {1})", r"(-\max(-{0}, -{1}))"],
    "sum": [r"(\sum_{{{0}=1}}^{{2}} {1})", r"\left(\sum_{{{0} = 1}}^2 ({1})\right)"],
    "some": [r"(\sum_{{j < 3}} {0})", r"(\sum_{{3 > j}} {0})", r"(\sum_{{1 \le j \leq 2}} {0})"],
    "mean": [r"\mathbb{{E}}[{0}]", r"\mathbb{{E}}\left[ {0} \right]"],
    "given": [r"\mathbb{{E}}[{0} \mid X > 0]", r"\mathbb{{E}}[{0} \mid 0 \ne X]"],
    "chance": [r"\Pr({0} \le {1})", r"(1 - \Pr({0} > {1}))"],
    "g": ["g({0})", r"g\left({0}\right)"],
    "h": ["h({0})", "h ({0})"],
    "q": ["q_{{{0} + 0}}"],
}
ARITHMETIC = {
    "add": lambda a, b: a + b,
    "subtract": lambda a, b: a - b,
    "multiply": lambda a, b: a * b,
    "divide": lambda a, b: a / (1 + b * b),
    "least": min,
}


def tree(rng, depth, leaves, kinds):
    """So few letters are used that sums, functions and definitions fight over them."""
    if depth == 0:
        return rng.choice(leaves)
    kind = rng.choice(kinds)
    if kind == "some":
        leaves = [*leaves, "j", "j"]
    if kind in ("mean", "given", "chance"):
        leaves = [*leaves, "X", "Y", "X", "Y"]
    first = tree(rng, depth - 1, leaves, kinds)
    if kind in ARITHMETIC or kind == "chance":
        return kind, first, tree(rng, rng.randrange(depth), leaves, kinds)
    return (kind, rng.choice("tky"), first) if kind == "sum" else (kind, first)


def latex(rng, term):
    if isinstance(term, str):
        return term
    return rng.choice(SPELLINGS[term[0]]).format(*(latex(rng, part) for part in term[1:]))


def value(term, letters, definitions):
    """As in Python, a definition sees its own parameter and the outermost letters."""

    def at(inner, **changes):
        return value(inner, letters | changes, definitions)

    def outermost(**parameters):
        return POINT | parameters

    match term:
        case "2":
            return F(2)
        case "c":
            return value(definitions["c"], outermost(), definitions)
        case str():
            return F(letters[term])
        case "sum", index, inner:
            return sum(at(inner, **{index: n}) for n in (1, 2))
        case "some", inner:
            return sum(at(inner, j=n) for n in (1, 2))
        case "mean", inner:
            return sum(p * at(inner, **outcome) for p, outcome in OUTCOMES)
        case "given", inner:
            return 2 * sum(p * at(inner, **outcome) for p, outcome in OUTCOMES[1:])
        case "chance", a, b:
            return sum(p * F(at(a, **outcome) <= at(b, **outcome)) for p, outcome in OUTCOMES)
        case name, argument:
            parameter, body = definitions[name]
            return value(body, outermost(**{parameter: at(argument)}), definitions)
    kind, a, b = term
    return ARITHMETIC[kind](at(a), at(b))


def example(rng, with_means):
    """A formula that says what a random term comes to."""
    kinds = [*ARITHMETIC, "sum", "sum", *["some", "mean", "given", "chance"] * with_means]
    definitions = {"c": tree(rng, 1, ["x", "k", "2"], kinds)}
    where = [f"c = {latex(rng, definitions['c'])}"]
    for name, head in ("g", "g({})"), ("h", "h({})"), ("q", "q_{}"):
        parameter = rng.choice("yt") if name != "q" else "n"
        inner = tree(rng, 2, ["x", "c", "2", parameter, parameter, rng.choice("yt")], kinds)
        definitions[name] = parameter, ("add", parameter, inner)
        where.append(f"{head.format(parameter)} = {latex(rng, definitions[name][1])}")
        kinds = [*kinds, name, name]
    term = tree(rng, 3, ["x", "y", "t", "k", "2", "c"], kinds)
    return term, where, value(term, POINT, definitions)


def evaluated(formula):
    instance = formula._on(POINT | {"j": RANGE, r"\Pr": OUTCOMES}, 1e-9)
    return instance.valuation.value(instance.claims[0].sides[0], {})


def translated(formula):
    theorem = formula.theorem()
    words = Translation(theorem.argument.kinds)
    side = words.expression(theorem.claims[0].sides[0])
    numbers = {symbol: sp.Rational(POINT[x.name]) for x, symbol in words.unknowns.items()}
    return added_up(side, numbers)


def added_up(expression, numbers):
    """sympy's own summation looks for closed forms, which takes far longer."""
    if isinstance(expression, sp.Sum):
        indices, ranges = zip(*((x, range(a, b + 1)) for x, a, b in expression.limits), strict=True)
        points = (dict(zip(indices, choice, strict=True)) for choice in product(*ranges))
        return sum(added_up(expression.function, numbers | point) for point in points)
    if not expression.args:
        return sp.Rational(numbers.get(expression, expression))
    return expression.func(*(added_up(part, numbers) for part in expression.args))


def compare(seeds):
    counts = Counter()
    for seed in seeds:
        rng, with_means = random.Random(seed), seed % 2
        term, where, known = example(rng, with_means)
        for _ in range(2):
            formula = Formula.read(f"{latex(rng, term)} = 0", (), where)
            for route in [evaluated] if with_means else [evaluated, translated]:
                try:
                    found = route(formula)
                except ValueError as refusal:
                    assert "changes with" in str(refusal), (seed, refusal)
                    counts["refused"] += 1
                    continue
                assert found == known, (seed, route.__name__, formula.record())
                counts[route.__name__] += 1
    return counts


def test_both_back_ends_find_the_known_value():
    counts = compare(range(40))
    assert counts["evaluated"] > 40
    assert counts["translated"] > 15


def linear_claim(rng):
    """A relation between sums and means that may well be false, and some hypotheses."""
    terms = ["X_t", "Y", "a", "a X_t", "X_t Y", r"\min(X_t, a)", "1", "X_t + Y", "X_1", "X_t^2"]
    shapes = [
        r"\sum_{{t=1}}^{{T}} \mathbb{{E}}[{}]",
        r"\mathbb{{E}}[\sum_{{t=1}}^{{T}} ({})]",
        r"\sum_{{t=2}}^{{T}} \mathbb{{E}}[{} \mid Y > 0]",
        r"a \sum_t \mathbb{{E}}[{}]",
        r"\sum_t \mathbb{{E}}[{}]",
        r"\sum_{{t < T}} \mathbb{{E}}[{}]",
        r"\mathbb{{E}}[Y] \sum_t \mathbb{{E}}[{}]",
    ]
    shape, term = rng.choice(shapes), rng.choice(terms)
    right = rng.choice([shape, shape, rng.choice(shapes)]).format(rng.choice([term, *terms]))
    facts = [r"X_t \ge 0", r"X_t \ge a", "a > 0", r"Y \ge 1", r"X_t \le Y", r"X_t \le 1"]
    sign = rng.choice(["=", r"\ge", r"\le", ">"])
    return Formula.read(f"{shape.format(term)} {sign} {right}", rng.sample(facts, 3), ())


def instance_for(rng, formula):
    """Random values on whose every outcome the hypotheses hold, or None."""
    slots, a, outcomes = rng.choice([1, 2, 3]), F(rng.randint(-1, 4), 2), []
    facts = {fact.text for fact in formula.given}
    for _ in range(200):
        xs, y = [F(rng.randint(-2, 4), 2) for _ in range(slots)], F(rng.randint(-2, 5), 2)
        truths = {
            r"X_{t} \ge 0": min(xs) >= 0,
            r"X_{t} \ge a": min(xs) >= a,
            "a > 0": a > 0,
            r"Y \ge 1": y >= 1,
            r"X_{t} \le Y": max(xs) <= y,
            r"X_{t} \le 1": max(xs) <= 1,
        }
        if all(truths[fact] for fact in facts) and (outcomes or y > 0):
            outcomes.append((F(1, 2), {"X_t": xs, "Y": y}))
        if len(outcomes) == 2:
            return {"T": slots, "t": range(1, slots + 1), "a": a, r"\Pr": outcomes}
    return None


def count_sound_proofs(seeds):
    proved = 0
    for rng in map(random.Random, seeds):
        formula = linear_claim(rng)
        instances = [x for x in (instance_for(rng, formula) for _ in range(8)) if x]
        if instances and formula.prove(fixed="a, T")[0]:
            holds, working = Formula(formula.claims, (), (), ()).evaluate(instances, 1e-9)
            assert holds, (formula.record(), working)
            proved += 1
    return proved


@pytest.mark.slow
def test_what_is_proved_of_means_holds_on_instances():
    assert count_sound_proofs(range(20)) > 1


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    print(compare(range(first, first + count)))
    print(count_sound_proofs(range(first, first + count // 10)), "proofs hold on instances")
