from collections import Counter

import pytest
from claim_fuzzer import (
    TRUE,
    cancelled,
    delicate,
    fails_at,
    judge,
    points,
    relation,
    rounding,
    short_sum,
)
from second_prover import prove

from fora.proofs import _algebra


def test_no_false_claim_is_proved_and_many_true_ones_are():
    verdicts = {seed: judge(seed, blind=seed % 4 > 0) for seed in range(120)}
    assert not [s for s in verdicts if verdicts[s] in ("false, proved", "WRONG COUNTEREXAMPLE")]
    counts = Counter(verdicts.values())
    assert counts["false, refused"] >= 30 and counts["not refuted, proved"] >= 25


@pytest.mark.parametrize(
    "family, place, fault",
    [
        (rounding, "_domain.Domain.shows", lambda domain, e, _: domain.signs(e) <= {0, 1}),
        (delicate, "_terms._sealed", lambda e: e),
        (cancelled, "_search.Goal.defined", lambda *_, **__: []),
        (short_sum, "_search.Goal.defined", lambda *_, **__: []),
    ],
    ids=["strictness", "signs of constants", "cancelled poles", "empty sums"],
)
def test_the_fuzzer_catches_a_prover_that_ignores(family, place, fault, monkeypatch, request):
    request.addfinalizer(forget_the_algebra)
    forget_the_algebra()
    monkeypatch.setattr(f"fora.proofs.{place}", fault)
    assert any(judge(seed, families=[family], goals=3) == "false, proved" for seed in range(120))


def forget_the_algebra():
    """What is cached with a fault in place must not reach another test, nor the reverse."""
    for function in (_algebra._ratio, _algebra.fraction, _algebra.factors, _algebra.linear):
        function.cache_clear()


@pytest.mark.parametrize("left, way, right, given", TRUE, ids=range(len(TRUE)))
def test_the_near_misses_start_from_true_and_provable_claims(left, way, right, given):
    claim = relation(left, way, right)
    assert not any(fails_at(claim, point) for point in points([claim], given))
    assert prove(claim, given).steps
