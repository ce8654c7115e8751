"""Result 4 on seeded random days, in fractions, against a ring that is followed in full."""

import random
from collections import Counter
from fractions import Fraction
from math import prod

import numpy as np
import pytest

import fora


def day_in_rhythm(seed):
    """Each group's expected boxes follow one rhythm. Its sizes change freely from slot to slot."""
    rng = random.Random(seed)
    stock, groups, slots = rng.randint(1, 4), rng.randint(1, 3), rng.randint(1, 4)

    def weights(*shape):
        w = np.array([Fraction(rng.choice([0, 1, 1, 2, 9])) for _ in range(prod(shape))])
        w = w.reshape(shape)
        w[..., rng.randrange(shape[-1])] += 1
        return w

    mix = weights(groups, slots, stock)
    one_box = mix / (mix @ np.arange(1, stock + 1))[:, :, None]
    p = one_box * np.outer(weights(groups), weights(slots))[:, :, None]
    p *= Fraction(rng.choice([1, 3, 4, 4]), 4) / p.sum(axis=(0, 2)).max()
    priorities = weights(groups) + 1
    return fora.Instance(stock, p, priorities / priorities.max())


def shares(day):
    """Fill ratio over priority of each group with demand, from the law of the set of free boxes."""
    boxes, law = Counter(), {frozenset(range(day.stock)): Fraction(1)}
    for t in range(day.slots):
        before, law = law, Counter(law)
        for i, index in np.argwhere(day.arrivals[:, t]).tolist():
            for start in range(day.stock):
                block = {(start + k) % day.stock for k in range(index + 1)}
                for free, chance in before.items():
                    chance *= day.arrivals[i, t, index] * day.priorities[i] / day.stock
                    boxes[i] += chance * len(free & block)
                    law[free] -= chance
                    law[free - block] += chance
    return [boxes[i] / (day.priorities[i] * day.expected_demand[i]) for i in sorted(boxes)]


def covers(day):
    return day.priorities @ (day.arrivals @ np.arange(1, day.largest_size + 1)) / day.stock


def promise(day):
    return (1 - prod(1 - covers(day))) / day.load


@pytest.mark.parametrize("first", range(0, 120, 40))
def test_a_shared_rhythm_gives_every_group_the_promise_and_steady_is_the_worst(first):
    for day in map(day_in_rhythm, range(first, first + 40)):
        steady = fora.bounds.stationary(day.load, day.slots)
        assert set(shares(day)) == {promise(day)}
        assert fora.evaluate(fora.CyclicBlocks(day)).fairness == promise(day) >= steady
        assert (promise(day) == steady) == (len(set(covers(day))) == 1)


def test_a_rhythm_of_visits_is_not_enough():
    one, three = [Fraction(1, 2), 0, 0], [0, 0, Fraction(1, 2)]
    day = fora.Instance(3, [[one, three], [three, one]])
    assert shares(day) == [Fraction(1, 2), Fraction(5, 6)]
    assert promise(day) == Fraction(2, 3)


def test_one_group_out_of_step_breaks_the_promise_however_low_its_priority():
    half = Fraction(1, 2)
    day = fora.Instance(1, [[[half], [half]], [[0], [half]]], [1, Fraction(1, 100)])
    assert min(shares(day)) == half < fora.bounds.stationary(day.load, 2)
