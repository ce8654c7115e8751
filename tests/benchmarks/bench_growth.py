"""How time and memory grow with each dimension."""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from workloads import duration, timed, workload

import fora


def simulating(kind):
    return lambda day: fora.simulate(kind(day), 100_000, seed=0, progress=False)


def solving(day):
    policy = fora.Optimal(day)
    assert policy.upper_bound - fora.evaluate(policy).fairness <= 1e-6


def tenfold(name, work, base):
    """Each dimension times ten, with each slot as busy as before."""

    def seconds(groups, slots, stock, sizes):
        day = workload(groups, slots, stock, sizes or stock, load=1e-3, stationary=False)
        busy = day.arrivals * (0.3 / day.arrivals.sum(axis=(0, 2)).mean())
        day = fora.Instance(stock, busy, day.priorities)
        return timed(lambda: work(day), 3)[0]

    start, cells = seconds(*base), []
    for k, value in enumerate(base):
        grown = [*base[:k], 10 * value, *base[k + 1 :]]
        cells.append(f"{seconds(*grown) / start:.1f}×" if value else "–")
    shape = ", ".join(str(value or "all") for value in base)
    print(f"| {name} | {shape} | {duration(start)} | {' | '.join(cells)} |", flush=True)


def large_gamma_tables():
    print("\n| Gamma table, every size | 1,000 units | 10,000 units |\n|---|--:|--:|")
    for slots in (100, 1000):
        cells = []
        for stock in (1000, 10_000):
            day = workload(4, slots, stock, stock)
            seconds, policy = timed(lambda day=day: fora.Calibrated(day), 3)
            spent = day.load / (1 + day.load) * np.arange(slots) / slots
            np.testing.assert_allclose(policy.gamma[:, -1], 1 - spent, atol=1e-9)
            cells.append(duration(seconds))
        print(f"| {slots:,} slots | {' | '.join(cells)} |", flush=True)


def large_optima():
    print("\n| `Optimal`: groups, slots, units, sizes | Partial fills | All or nothing |")
    print("|---|--:|--:|")
    for shape in [(30, 100, 100, 5), (10, 400, 500, 10)]:
        day, cells = workload(*shape, stationary=False), []
        for whole in (False, True):
            seconds, policy = timed(lambda d=day, w=whole: fora.Optimal(d, w), 1)
            assert policy.upper_bound - fora.evaluate(policy).fairness <= 1e-6
            cells.append(duration(seconds))
        print(f"| {', '.join(map(str, shape))} | {' | '.join(cells)} |", flush=True)


def peak_memory(episodes):
    policy = fora.CyclicBlocks(workload(5, 200, 200, 10))
    seconds, _ = timed(lambda: fora.simulate(policy, episodes, seed=0, progress=False), 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak * (1 if sys.platform == "darwin" else 1024)


def many_episodes():
    print("\n| Days of `CyclicBlocks` | Time | Peak memory |\n|---|--:|--:|")
    for episodes in (10**5, 10**6, 10**7):
        # A fork server's children start small, so the peak is this run's own.
        with ProcessPoolExecutor(1, get_context("forkserver")) as fresh:
            seconds, peak = fresh.submit(peak_memory, episodes).result()
        print(f"| {episodes:,} | {duration(seconds)} | {peak / 1e6:.0f} MB |", flush=True)


def main():
    print("| Work | Groups, slots, units, sizes | Time | Groups | Slots | Units | Sizes |")
    print("|---|---|--:|--:|--:|--:|--:|")
    tenfold("Gamma table", fora.Calibrated, (4, 60, 100, 0))
    tenfold("100,000 days, `Calibrated`", simulating(fora.Calibrated), (5, 200, 200, 10))
    tenfold("100,000 days, `CyclicBlocks`", simulating(fora.CyclicBlocks), (5, 200, 200, 10))
    tenfold("`Optimal`", solving, (3, 100, 50, 5))
    large_gamma_tables()
    large_optima()
    many_episodes()
