"""The instances that the benchmarks run on, and the clock."""

import time

import numpy as np

import fora


def workload(groups, slots, stock, sizes, load=1.5, stationary=True, lowest=0.5):
    """Random chances for every group and size, with priorities from `lowest` to 1."""
    rng = np.random.default_rng(0)
    p = rng.random((groups, 1 if stationary else slots, sizes))
    p = np.broadcast_to(p, (groups, slots, sizes))
    priorities = np.linspace(1, lowest, groups)
    scale = load * stock / (priorities @ p.sum(axis=1) @ np.arange(1, sizes + 1))
    return fora.Instance(stock, p * scale, priorities)


def timed(work, repeats=5):
    """The shortest of several runs in CPU seconds, and the result."""
    best = float("inf")
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        best = min(best, time.process_time() - start)
    return best, result


def duration(seconds):
    for unit, size in [("s", 1), ("ms", 1e-3), ("µs", 1e-6)]:
        if seconds >= size or unit == "µs":
            return f"{float(f'{seconds / size:.3g}'):g} {unit}"
