"""Hold-back levels for the desk: Optimal's in full, and a card that fits a page."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fora._numbers import Array, generator
from fora._sheets import DAY
from fora._showing import Tabular
from fora.evaluation import least_share, ratio
from fora.logs._episodes import Episodes
from fora.logs._replay import Replay, play, real_stock, replay_episodes
from fora.policies.base import Policy, Requests
from fora.policies.optimal import Optimal
from fora.tables import Table

_WEEKDAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"
_BANDS = {  # the seconds in a column of the card, and the columns' names
    "day": (DAY // 6, [f"{hour}-{hour + 4}h" for hour in range(0, 24, 4)]),
    "week": (DAY, _WEEKDAYS),
    "month": (7 * DAY, ["Days 1-7", "8-14", "15-21", "22-end"]),
}
_ENOUGH = 50  # requests in each group; with fewer, tuning would fit their luck
_WORK = 2_000_000  # requests replayed in tuning, each step of the replay counting as 200 more


class Card(Tabular, Policy):
    """Keep `levels[band, group]` units or packs from a group. It needs no lottery."""

    name, in_units = "Card", True

    def __init__(self, optimal: Optimal, episodes: Episodes, pack: int) -> None:
        """Start from Optimal's average levels, then tune each group's on these episodes."""
        super().__init__(day := optimal.instance)
        self._pack, stock = pack, real_stock(day)
        self.bands = _BANDS[episodes.kind][1] if episodes.bands > 1 else ["All day"]
        mean = np.tensordot(optimal.lottery, optimal.hold_back, axes=1) * stock / day.stock
        levels = mean.reshape(episodes.bands, -1, len(day.groups)).mean(axis=1)
        episodes = _in_bands(episodes)
        # Units are worth keeping in step with the demand that is still to come.
        demand = np.bincount(episodes.second, episodes.size, episodes.bands)
        to_come = (demand[::-1].cumsum()[::-1] - demand / 2)[:, None] / demand.sum()
        claims = episodes.asked().sum(axis=0) * day.priorities
        rounds = np.clip(_WORK // (len(episodes.size) + 200 * episodes.requests().max()), 2, 60)
        enough = np.unique(episodes.group, return_counts=True)[1].min() >= _ENOUGH
        best = -1.0, levels
        for step in np.geomspace(0.5, 0.05, rounds if enough else 1):
            self.levels = np.rint(levels.round(6)).astype(np.int64)
            received = play(self, episodes, 1, generator(0)).sum(axis=(0, 1))
            shares, even = ratio(received, claims), min(received.sum() / claims.sum(), 1)
            best = max(best, (round(least_share(shares), 9), self.levels), key=lambda pair: pair[0])
            levels = (levels + step * stock * to_come * np.nan_to_num(shares - even)).clip(0, stock)
        self.levels = best[1]

    def grant(self, requests: Requests, memory: Any, rng: np.random.Generator) -> Array:
        band = requests.slot * len(self.levels) // self.instance.slots
        return np.clip(requests.stock - self.levels[band, requests.group], 0, requests.size)

    def replay(self, episodes: Episodes, seed: int) -> Replay:
        return replay_episodes(self, _in_bands(episodes), seed, repeats=2)  # it tosses no coin

    def rows(self) -> list[list[Any]]:
        levels = (self.levels.T * self._pack).tolist()
        return [[name, *row] for name, row in zip(self.instance.groups, levels, strict=True)]

    def table(self) -> Table:
        """A row for each group, in units."""
        how = "Give what is asked, but never take the stock below the group's number at that time."
        return Table(["Keep back from", *self.bands], self.rows(), how)


def _in_bands(episodes: Episodes) -> Episodes:
    """The card goes by the calendar, whatever the length of the month."""
    band = np.minimum(episodes.second // _BANDS[episodes.kind][0], episodes.bands - 1)
    return replace(episodes, second=band, length=np.full(len(band), episodes.bands))


def plan_rows(policy: Optimal, kind: str, stock: int) -> Iterator[list[Any]]:
    """A header, then a row for each plan and slot, with the levels in units."""
    day = policy.instance
    yield ["plan", "chance", "slot", "from", *day.groups]
    for plan, chance in enumerate(policy.lottery):
        for slot, levels in enumerate(policy.hold_back[plan].tolist()):
            units = (level * stock // day.stock for level in levels)
            yield [plan + 1, float(chance), slot + 1, _start(kind, slot, day.slots), *units]


def _start(kind: str, slot: int, slots: int) -> str:
    if kind == "month":  # months differ in length, so a slot has no fixed date
        return f"{slot / slots:.2%}"
    days, second = divmod(slot * DAY * (7 if kind == "week" else 1) // slots, DAY)
    clock = f"{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}"
    return f"{_WEEKDAYS[days]} {clock}" if kind == "week" else clock
