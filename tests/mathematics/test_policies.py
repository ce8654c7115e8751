from fractions import Fraction as F

import numpy as np
import oracles
import pytest

import fora
from fora import bounds, evaluate
from fora.policies.cyclic_blocks import Ring

LITERAL = {
    fora.FirstCome: oracles.first_come,
    fora.Calibrated: oracles.algorithm_2,
    fora.CyclicBlocks: oracles.algorithm_4,
}


@pytest.mark.parametrize("kind", LITERAL)
def test_evaluation_equals_enumeration(kind):
    for seed in range(60):
        day = oracles.random_instance(seed)
        result, expected = evaluate(kind(day)), LITERAL[kind](day)
        assert result.allocated.tolist() == expected
        assert all(type(x) is F for x in [*result.allocated, result.fairness, result.leftover])
        floats = evaluate(kind(oracles.in_floats(day))).allocated
        np.testing.assert_allclose(floats, np.array(expected, float), atol=1e-12)


def test_gamma_equals_algorithm_5():
    for seed in range(60):
        day = oracles.random_instance(seed)
        policy = fora.Calibrated(day)
        assert policy.gamma.tolist() == oracles.algorithm_5(day.stock, oracles.screened(day))
        assert (policy.stock_law.sum(axis=1) == 1).all()
        assert policy.stock_law[-1] @ np.arange(day.stock + 1) == evaluate(policy).leftover


def test_gamma_by_fft_equals_algorithm_5():
    p = np.random.default_rng(0).random((1, 4, 300)) / 300
    expected = oracles.algorithm_5(300, p.tolist())
    np.testing.assert_allclose(fora.Calibrated(fora.Instance(300, p)).gamma, expected, atol=1e-12)


def test_theorem_4_5_holds_exactly_for_every_arrival():
    for seed in range(150):
        day = oracles.random_instance(seed, stock=6)
        policy = fora.Calibrated(day)
        result = evaluate(policy)
        assert policy.acceptance.max() <= 1
        assert result.fairness == result.arrival_fairness == 1 / (1 + day.load)
        for i, t, j in np.argwhere(day.arrivals > 0):
            assert result.per_arrival[i, t, j] == day.priorities[i] / (1 + day.load)


def test_theorem_5_4_holds_exactly():
    for seed in range(150):
        day = oracles.random_instance(seed, stationary=True, stock=8, slots=8)
        assert evaluate(fora.CyclicBlocks(day)).fairness == bounds.stationary(day.load, day.slots)


def test_runaway_fractions_are_refused():
    day = fora.Instance.stationary(6, 60, [[F(1, 7), F(1, 11), F(1, 13)]])
    with pytest.raises(ValueError, match="use floats"):
        fora.Calibrated(day)


@pytest.mark.parametrize("stock", [1, 5, 56, 57, 63, 64, 65, 128, 200])
def test_the_ring_equals_a_set_of_units(stock):
    rng, episodes = np.random.default_rng(stock), 40
    ring, free = Ring(episodes, stock), [set(range(stock)) for _ in range(episodes)]
    for _ in range(8):
        who = rng.permutation(episodes)[:30].astype(np.int32)
        start = rng.integers(stock, size=30, dtype=np.int32)
        size = (rng.random(30) ** 3 * (stock + 1)).astype(np.int32)
        for e, s, j, won in zip(who, start, size, ring.claim(who, start, size), strict=True):
            block = {(s + k) % stock for k in range(j)}
            assert won == len(free[e] & block)
            free[e] -= block
    assert [set(np.flatnonzero(row)) for row in ring.free()] == free


@pytest.mark.parametrize("kind", [*LITERAL, fora.Optimal])
def test_a_traced_day_keeps_the_rules_and_can_be_stepped_again(kind):
    for seed in range(25):
        day = oracles.random_instance(seed, stock=6, slots=5)
        policy, stock = kind(day), day.stock
        steps, episode = fora.trace(policy, seed).steps, policy.start(seed)
        assert [s[:3] for s in steps] == [
            s[:3] for s in fora.trace(fora.FirstCome(day), seed).steps
        ]
        for step in steps:
            assert day.arrivals[step.group, step.slot, step.size - 1] > 0
            assert 0 <= step.granted <= min(step.size, stock)
            stock -= step.granted
            assert (episode.step(*step[:3]), episode.stock) == (step.granted, stock)


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ((0, 0, 1), "slot must be a whole number from 1"),
        ((3, 0, 1), "slot"),
        ((1, -1, 1), "group"),
        ((1, "Nobody", 1), "no group 'Nobody'"),
        ((1, 0, 5), "size"),
        ((1, 0, 0), "size"),
    ],
)
def test_a_bad_step_is_refused_and_changes_nothing(request_, cause):
    episode = fora.FirstCome(fora.examples.tiny()).start()
    episode.step(1, 0, 1)
    with pytest.raises(ValueError, match=cause):
        episode.step(*request_)
    assert episode.stock == 3


def test_a_rule_with_a_lottery_is_evaluated_exactly():
    for seed in range(30):
        day = oracles.random_instance(seed)
        coins = fora.Calibrated(day).acceptance

        def rule(slot, group, size, stock, day=day, coins=coins):
            chance = day.priorities[group] * coins[slot, size - 1]
            return {min(size, stock): chance, 0: 1 - chance} if stock else 0

        assert evaluate(fora.Rule(day, rule)).allocated.tolist() == oracles.algorithm_2(day)


@pytest.mark.parametrize("run", [evaluate, lambda policy: fora.simulate(policy, 200, seed=0)])
@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (lambda t, i, j, b: min(j, b) / 2, "fractional"),
        (lambda t, i, j, b: F(1, 2), "fractional"),
        (lambda t, i, j, b: float("nan"), "fractional"),
        (lambda t, i, j, b: -1, "negative"),
        (lambda t, i, j, b: b, "above the request"),
        (lambda t, i, j, b: 2**32, "above the request"),
        (lambda t, i, j, b: j, "above the stock"),
        (lambda t, i, j, b: None, "not a number"),
        (lambda t, i, j, b: "1", "not a number"),
        (lambda t, i, j, b: {0: 0.5}, "sum to 1"),
    ],
)
def test_unlawful_grants_are_refused(run, rule, cause):
    with pytest.raises(ValueError, match=cause):
        run(fora.Rule(fora.examples.tiny(), rule))


def test_what_cannot_be_evaluated_exactly_says_so():
    class Stingy(fora.FirstCome):
        def grant(self, requests, memory, rng):
            return super().grant(requests, memory, rng) // 2

    day, rng = fora.examples.pantry(), np.random.default_rng(0)
    with pytest.raises(ValueError, match="use simulate"):
        evaluate(Stingy(day))
    with pytest.raises(ValueError, match="two answers"):
        evaluate(fora.Rule(day, lambda t, i, j, b: min(j, b) * int(rng.integers(2))))
    with pytest.raises(TypeError, match="fora.Rule"):
        evaluate(day)
    assert fora.simulate(Stingy(day), 100, seed=0).fill_ratio.max() <= 0.5
