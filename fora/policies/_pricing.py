"""The policy that earns most when a unit given to group i earns ``prices[i]``.

Both classes answer several price vectors at once, the columns of ``prices[i, c]``. `best` returns
the most that each can earn and a plan that earns it. `grants` says what the plans hand out.
"""

import numpy as np

from fora._numbers import Array
from fora.instance import Instance


class PartialFills:
    """Here a plan is a table ``[t, i]`` of hold-back levels."""

    def __init__(self, day: Instance) -> None:
        self.stock = stock = day.stock
        self.sizes, self.chances = _in_use(day)
        # Both passes need the sum over sizes j of p_j (x(b) - x(b ± j)): one matrix product.
        self._kernel = np.concatenate([self.chances.sum(2, keepdims=True), -self.chances], axis=2)
        shifts, units = np.append(0, self.sizes)[:, None], np.arange(stock)
        self._below = (units + 1 - shifts).clip(0) + (stock + 1) * np.arange(len(shifts))[:, None]
        self._above = np.minimum(units + shifts, stock)

    def best(self, prices: Array) -> tuple[Array, Array]:
        """Backward induction on m(b), the worth of the b-th unit to the rest of the day."""
        groups, count = prices.shape
        worth = np.zeros((len(self._kernel) + 1, self.stock, count))
        surplus = np.zeros((groups, self.stock + 1, count))  # row 0 stands for every b <= 0
        price = np.repeat(prices[:, None], self.stock, axis=1)
        for t in reversed(range(len(self._kernel))):
            np.maximum(price - worth[t + 1], 0, out=surplus[:, 1:])
            terms = (self._kernel[t].T @ surplus.reshape(groups, -1)).reshape(-1, count)
            np.add(worth[t + 1], terms.take(self._below, axis=0).sum(axis=0), out=worth[t])
        by_plan = worth[1:].transpose(2, 0, 1).copy()
        # Rounding must not turn a tie into a reason to hold a unit back.
        held = by_plan[:, :, None] > prices.T[:, None, :, None] * (1 + 1e-12)
        return worth[0].sum(axis=0), held.sum(axis=3, dtype=np.int32)

    def grants(self, plans: Array) -> Array:
        """``[c, t, i, size]``: expected units, by a forward pass on P(stock >= b)."""
        count, slots, groups = plans.shape
        tails = np.zeros((slots + 1, self.stock + 1, count))
        tails[0, :-1] = 1
        levels = plans.transpose(1, 2, 0)[:, :, None]
        for_sale = (np.arange(self.stock)[:, None] >= levels).reshape(slots, groups, -1)
        for t in range(slots):
            reach = tails[t].take(self._above, axis=0).reshape(len(self._above), -1)
            sold = ((self._kernel[t] @ reach) * for_sale[t]).sum(axis=0)
            np.subtract(tails[t, :-1], sold.reshape(-1, count), out=tails[t + 1, :-1])
        # A request for j units gets those numbered from level + 1 to level + j, if they are there.
        sums = np.zeros((count, slots, self.stock + 1))
        np.cumsum(tails[:-1, :-1].transpose(2, 0, 1), axis=2, out=sums[:, :, 1:])
        row = (self.stock + 1) * np.arange(count * slots).reshape(count, slots, 1, 1)
        level = plans[..., None]
        return sums.take(row + np.minimum(level + self.sizes, self.stock)) - sums.take(row + level)


class AllOrNothing:
    """Here a plan is a table ``[t, N + K + 1]``: the prices, then V(b) after slot t."""

    def __init__(self, day: Instance) -> None:
        self.stock = day.stock
        self.sizes, self.chances = _in_use(day)
        self._after = np.arange(day.stock + 1) - self.sizes[:, None]
        self._short = np.where(self._after < 0, np.inf, 0)
        self._after = self._after.clip(0)

    def gain(self, row: Array) -> Array:
        """``[i, size, b]``: what accepting adds, from one slot's row of a plan."""
        prices, value = row[: -self.stock - 1], row[-self.stock - 1 :]
        cost = value - value.take(self._after) + self._short
        return (prices[:, None] * self.sizes)[:, :, None] - cost

    def best(self, prices: Array) -> tuple[Array, Array]:
        """Backward induction on V(b), the worth of b units to the rest of the day."""
        slots, (groups, count) = len(self.chances), prices.shape
        plans = np.zeros((count, slots + 1, groups + self.stock + 1))
        plans[:, :, :groups] = prices.T[:, None]
        for plan in plans:
            for t in reversed(range(slots)):
                gain = np.maximum(self.gain(plan[t + 1]), 0).reshape(-1, self.stock + 1)
                plan[t, groups:] = plan[t + 1, groups:] + self.chances[t].ravel() @ gain
        return plans[:, 0, -1], plans[:, 1:]

    def grants(self, plans: Array) -> Array:
        """``[c, t, i, size]``: expected units, by a forward pass on the law of the stock."""
        expected = np.zeros((len(plans), *self.chances.shape))
        for c, plan in enumerate(plans):
            law = np.append(np.zeros(self.stock), 1.0)
            for t, row in enumerate(plan):
                served = (self.gain(row) >= 0) * law
                expected[c, t] = served.sum(axis=2) * self.sizes
                flow = np.einsum("is,isb->sb", self.chances[t], served)
                law += np.bincount(self._after.ravel(), flow.ravel(), len(law)) - flow.sum(axis=0)
        return expected


def sizes_in_use(day: Instance) -> Array:
    """The sizes that anyone asks for, or just size 1 on a day without demand."""
    index = np.flatnonzero((day.arrivals > 0).any(axis=(0, 1)))
    return index + 1 if len(index) else np.array([1])


def _in_use(day: Instance) -> tuple[Array, Array]:
    """Those sizes, and their chances as ``[t, i, size]``."""
    sizes = sizes_in_use(day)
    return sizes, day.arrivals[:, :, sizes - 1].astype(float).transpose(1, 0, 2).copy()
