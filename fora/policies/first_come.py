"""The baseline."""

from typing import Any

import numpy as np

from fora._numbers import Array
from fora.instance import Instance
from fora.policies._stock import expected_fill
from fora.policies.base import Policy, Requests


class FirstCome(Policy):
    """First come, first served: give min(stock left, size), whoever asks."""

    name = "First come"

    def grant(self, requests: Requests, memory: Any, rng: np.random.Generator) -> Array:
        return np.minimum(requests.stock, requests.size)

    def _expected_grants(self, day: Instance) -> Array:
        return np.broadcast_to(expected_fill(day, day.arrivals.sum(axis=0)), day.arrivals.shape)
