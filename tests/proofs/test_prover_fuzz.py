from collections import Counter

import pytest
from claim_fuzzer import TRUE, fails_at, judge, points, relation
from second_prover import prove


def test_no_false_claim_is_proved_and_many_true_ones_are():
    verdicts = {seed: judge(seed, blind=seed % 4 > 0) for seed in range(120)}
    assert not [s for s in verdicts if verdicts[s] in ("false, proved", "WRONG COUNTEREXAMPLE")]
    counts = Counter(verdicts.values())
    assert counts["false, refused"] >= 30 and counts["not refuted, proved"] >= 25


def test_the_fuzzer_catches_a_prover_that_ignores_strictness(monkeypatch):
    monkeypatch.setattr("fora.proofs._domain.Domain.shows", lambda d, e, _: d.signs(e) <= {0, 1})
    assert any(judge(seed) == "false, proved" for seed in range(120))


@pytest.mark.parametrize("left, way, right, given", TRUE, ids=range(len(TRUE)))
def test_the_near_misses_start_from_true_and_provable_claims(left, way, right, given):
    claim = relation(left, way, right)
    assert not any(fails_at(claim, point) for point in points([claim], given))
    assert prove(claim, given).steps
