"""The baseline, and the law of the stock under any policy that gives min(stock, size) or nothing.

The law is kept as its tail, ``tail[b - 1] = P(B >= b)``. Then E[min(B, j)] is the sum of the
first j entries, and one slot is a convolution.
"""

from typing import Any

import numpy as np
import scipy

from fora._numbers import Array
from fora.instance import Instance
from fora.policies.base import Policy, Requests

_FFT_FROM = 256  # sizes; below this the direct sum is quicker


class FirstCome(Policy):
    """First come, first served: give min(stock left, size), whoever asks."""

    name = "First come"

    def grant(self, requests: Requests, memory: Any, rng: np.random.Generator) -> Array:
        return np.minimum(requests.stock, requests.size)

    def _expected_grants(self, day: Instance) -> Array:
        return np.broadcast_to(expected_fill(day, day.arrivals.sum(axis=0)), day.arrivals.shape)


def advance(tail: Array, served: Array) -> Array:
    """The tail after a slot that serves a request for j units with chance ``served[j - 1]``.

    At least b units remain if there were b and nobody was served, or b + j and j were asked.
    """
    stock, sizes = len(tail), len(served)
    kernel = np.concatenate(([1 - served.sum()], served))
    if sizes < _FFT_FROM or tail.dtype == object:
        return np.correlate(tail, kernel, "full")[sizes:]
    n = scipy.fft.next_fast_len(stock + sizes, real=True)
    product = scipy.fft.rfft(tail, n) * scipy.fft.rfft(kernel, n).conj()
    return scipy.fft.irfft(product, n)[:stock].clip(0, 1)


def expected_fill(day: Instance, served: Array) -> Array:
    """``[t, j - 1]``: E[min(B_t, j)], given each slot's chances ``served[t, j - 1]``."""
    tail, fill = day._full(day.stock, 1), day._full(served.shape, 0)
    for t in range(day.slots):
        fill[t] = tail[: day.largest_size].cumsum()
        tail = advance(tail, served[t])
    return fill
