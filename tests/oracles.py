"""Slow and obvious routes to the numbers that `fora` computes. They share no code with it."""

from collections import defaultdict
from fractions import Fraction

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import fora


def random_instance(seed, stationary=False, stock=4, slots=4, groups=3):
    """A small exact instance, often with empty slots, full slots and groups without demand."""
    rng = np.random.default_rng(seed)
    k, t, n = (int(rng.integers(1, most + 1)) for most in (stock, slots, groups))
    shape = (n, 1 if stationary else t, int(rng.integers(1, k + 1)) if seed % 3 == 0 else k)
    weights = rng.integers(0, 5, shape) * (rng.random(shape) < 0.6)
    totals = np.maximum(weights.sum(axis=(0, 2)) + rng.integers(0, 3, shape[1]), 1)
    p = weights.astype(object) * Fraction(1) / totals.astype(object)[:, None]
    priorities = [Fraction(int(x), 4) for x in rng.integers(1, 5, n)]
    priorities[rng.integers(n)] = 1
    return fora.Instance(k, np.broadcast_to(p, (n, t, shape[2])), priorities)


def in_floats(day):
    return fora.Instance(day.stock, day.arrivals.astype(float), day.priorities.astype(float))


def algorithm_5(stock, p):
    """Equations (10) and (11), loop for loop. `p[i][t][j - 1]` has an entry for every size."""
    groups, slots, sizes = range(len(p)), len(p[0]), range(1, stock + 1)
    load = sum(p[i][t][j - 1] * j for i in groups for t in range(slots) for j in sizes) / stock
    one = load * 0 + 1
    law = [0 * one] * stock + [one]
    gamma = [[one] * stock]
    for t in range(1, slots):
        g, new = gamma[-1], [0] * (stock + 1)
        for left in sizes:
            for k in range(left + 1, stock + 1):
                asked = sum(p[i][t - 1][k - left - 1] for i in groups)
                new[left] += law[k] * asked / ((1 + load) * g[k - left - 1])
            new[left] += law[left] * sum(
                (1 - 1 / ((1 + load) * g[j - 1])) * sum(p[i][t - 1][j - 1] for i in groups)
                for j in sizes
            )
            new[left] += law[left] * (1 - sum(p[i][t - 1][j - 1] for i in groups for j in sizes))
        new[0] = 1 - sum(new)
        law = new
        gamma.append([sum(law[j:]) + sum(k * law[k] / j for k in range(j)) for j in sizes])
    return gamma


def screened(day):
    """The virtual instance of Algorithm 2, as lists with every size."""
    p = day.arrivals * day.priorities[:, None, None]
    return [[[*row, *[0] * (day.stock - len(row))] for row in group] for group in p.tolist()]


def enumerate_days(day, opening, answers):
    """Each group's expected units. `answers(state, t, i, j)` yields (chance, units, new state)."""
    states, received = {opening: 1}, [0] * len(day.groups)
    for t in range(day.slots):
        after = defaultdict(int)
        for state, chance in states.items():
            after[state] += chance * (1 - day.arrivals[:, t].sum())
            for (i, index), p in np.ndenumerate(day.arrivals[:, t]):
                for coin, units, new in answers(state, t, i, index + 1) if p else ():
                    after[new] += chance * p * coin
                    received[i] += chance * p * coin * units
        states = after
    return received


def first_come(day):
    return enumerate_days(day, day.stock, lambda b, t, i, j: [(1, min(b, j), b - min(b, j))])


def algorithm_2(day):
    gamma = algorithm_5(day.stock, screened(day))

    def answers(b, t, i, j):
        chance = day.priorities[i] / ((1 + day.load) * gamma[t][j - 1])
        assert 0 <= chance <= 1
        return [(chance, min(b, j), b - min(b, j)), (1 - chance, 0, b)]

    return enumerate_days(day, day.stock, answers)


def algorithm_4(day):
    def answers(free, t, i, j):
        yield 1 - day.priorities[i], 0, free
        for start in range(day.stock):
            block = {(start + k) % day.stock for k in range(j)}
            yield day.priorities[i] / day.stock, len(free & block), free - block

    return enumerate_days(day, frozenset(range(day.stock)), answers)


def full_lp(day, all_or_nothing=False):
    """The LP over x[slot, stock, request, grant], as keyword arguments for `linprog`.

    x is the chance of opening the slot with that stock and of choosing that grant if that request
    comes. Column 0 is the fairness, and the next T (K + 1) are the law of the stock.
    """
    p, k, slots = day.arrivals.astype(float), day.stock + 1, day.slots
    equal = [(row, 1 + row, 1.0) for row in range(slots * k)]
    equal += [(row + k, 1 + row, -1.0) for row in range((slots - 1) * k)]
    claims = (day.priorities * day.expected_demand).astype(float)
    fair = [(i, 0, claim) for i, claim in enumerate(claims)]
    row, column = slots * k, 1 + slots * k
    for i, t, index in np.argwhere(p > 0).tolist():
        chance, j = p[i, t, index], index + 1
        for b in range(k):
            equal.append((row, 1 + t * k + b, -1.0))
            for grant in range(min(b, j) + 1):
                if all_or_nothing and grant not in (0, j):
                    continue
                equal.append((row, column, 1.0))
                fair.append((i, column, -chance * grant))
                if grant and t + 1 < slots:
                    equal.append(((t + 1) * k + b, column, chance))
                    equal.append(((t + 1) * k + b - grant, column, -chance))
                column += 1
            row += 1

    def matrix(entries, rows):
        r, c, values = zip(*entries, strict=True)
        return sparse.csr_array((values, (r, c)), shape=(rows, column))

    return {
        "c": -1.0 * (np.arange(column) == 0),
        "A_ub": matrix(fair, len(claims)),
        "b_ub": np.zeros(len(claims)),
        "A_eq": matrix(equal, row),
        "b_eq": 1.0 * (np.arange(row) == day.stock),
        "bounds": [(0, 1)] + [(0, None)] * (column - 1),
    }


def best_by_full_lp(day, all_or_nothing=False):
    """The best fairness, and the most units that can be handed out with it."""
    lp = full_lp(day, all_or_nothing)
    fairness = -linprog(**lp).fun
    lp["c"] = lp["A_ub"].sum(axis=0) * (lp["c"] == 0)
    lp["bounds"][0] = (max(fairness - 1e-9, 0), 1)
    return fairness, -linprog(**lp).fun


def most_earned(day, prices, all_or_nothing=False):
    """Backward induction that tries every grant."""
    value = [0.0] * (day.stock + 1)
    for t in reversed(range(day.slots)):
        before = list(value)
        for (i, index), p in np.ndenumerate(day.arrivals[:, t].astype(float)):
            j = index + 1
            for b in range(day.stock + 1) if p else ():
                grants = [c for c in range(min(b, j) + 1) if c in (0, j) or not all_or_nothing]
                before[b] += p * (max(prices[i] * c + value[b - c] for c in grants) - value[b])
        value = before
    return value[-1]
