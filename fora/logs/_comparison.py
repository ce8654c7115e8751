"""From a log to a recommendation."""

import os
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

import fora
from fora._numbers import whole
from fora._sheets import counted, write_atomically
from fora.evaluation import Evaluation
from fora.instance import Instance
from fora.logs import _report
from fora.logs._advice import doubts, recommend
from fora.logs._episodes import Episodes, cut
from fora.logs._reading import Log, read
from fora.logs._replay import Replay, replay_episodes
from fora.logs._summary import MAX_STOCK, priority_weights, totals

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The four policies under the fitted model and on the log itself. It prints as a report.

    Attributes
    ----------
    log : Log
    instance : Instance
        The fitted model. With `pack` above 1 it counts packs, and so do `model` and `replayed`.
    model : mapping of str to Evaluation
        By policy name, exact under the model. ``model["Optimal"].policy`` is the policy.
    replayed : mapping of str to Replay
    episode : {"day", "week", "month"}
    episodes : int
        How many the log spans, empty ones included.
    held_out : int
        How many were kept out of the fit.
    pack : int
    capped : int
        How many requests were cut down to the cap.
    recommendation : str
    warnings : tuple of str
        Those of the log, then each rule that changed a request and each doubt about the model.
    """

    log: Log
    instance: Instance
    model: Mapping[str, Evaluation]
    replayed: Mapping[str, Replay]
    episode: str
    episodes: int
    held_out: int
    pack: int
    capped: int
    recommendation: str
    warnings: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        """What ``fora compare --json`` prints, with every quantity in units."""
        return _report.as_dict(self)

    def plot(self) -> "Figure":
        """Each policy's fairness under the model and in the replay."""
        return _report.plot(self)

    def save_hold_back(self, path: str | os.PathLike[str]) -> None:
        """Write Optimal's hold-back levels as CSV, in units: a row for each plan and slot."""
        write_atomically(path, _report.hold_back_bytes(self))

    def __repr__(self) -> str:
        return "\n".join([*(f"warning: {note}" for note in self.warnings), _report.text(self)])

    def _repr_html_(self) -> str:
        return _report.html(self)


def compare(
    log: Log | str | os.PathLike[str],
    stock: int,
    *,
    episode: str = "day",
    priorities: Mapping[str, float] | None = None,
    max_size: int | None = None,
    pack: int = 1,
    hold_out: int = 0,
    seed: int = 0,
) -> Comparison:
    """Fit an instance to a log, and try each policy on that model and on the log's own episodes.

    Parameters
    ----------
    log : Log, str or path
        A file is read with the defaults of `read`.
    stock : int
        The units with which each episode opens.
    episode : {"day", "week", "month"}
        How often the stock is renewed.
    priorities : mapping of str to float, optional
        By group; 1 for a group left out. They are divided by the largest.
    max_size : int, optional
        A larger request counts as a request for this many units. The stock is always a cap.
    pack : int
        The units in one pack. Requests are rounded up to whole packs; the stock and cap, down.
    hold_out : int
        Keep this many of the last episodes out of the fit, and replay only those.
    seed : int
        For the policies' coins in the replay, and for the bootstrap.

    Examples
    --------
    >>> from fora.logs import thermometers
    >>> result = compare(thermometers.SAMPLE, stock=20, max_size=5)
    >>> result.episodes, result.replayed["Optimal"].fairness < result.model["Optimal"].fairness
    (74, True)
    """
    stock, pack = whole(stock, "stock"), whole(pack, "pack", 1, 10**12)
    cap = stock if max_size is None else min(whole(max_size, "max_size"), stock)
    seed, hold_out = whole(seed, "seed", least=0), whole(hold_out, "hold_out", least=0)
    if pack > cap:
        raise ValueError(f"a pack of {pack:,} units is more than a request may have, {cap:,}")
    if stock // pack > MAX_STOCK:
        raise ValueError(
            f"too large: the limit on the stock is {MAX_STOCK:,} units or packs; count in packs, "
            f"such as --pack {10 ** (len(str(stock)) - 3)}"
        )
    log = log if isinstance(log, Log) else read(log)
    asked = cut(log, episode)
    episodes = asked.in_packs(pack, cap // pack)
    if hold_out >= episodes.count:
        raise ValueError(
            f"cannot hold out {counted(hold_out, episode)}: the log has {episodes.count:,}, "
            "and the fit needs at least one"
        )
    fitted = episodes.between(0, episodes.count - hold_out)
    tested = episodes.between(fitted.count, episodes.count) if hold_out else episodes
    day = totals(fitted, log.groups, int(episodes.size.max())).fit(stock // pack, priorities)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        kinds = fora.FirstCome, fora.Calibrated, fora.CyclicBlocks, fora.Optimal
        policies = [kind(day) for kind in kinds]
    model = {policy.name: fora.evaluate(policy) for policy in policies}
    replayed = {policy.name: replay_episodes(policy, tested, seed) for policy in policies}

    notes = [*log.warnings, *_adjustments(log, asked, stock, cap, pack, day.slots)]
    if (top := priority_weights(log.groups, priorities).max()) != 1:
        notes.append(f"the priorities were divided by {top:g}, so that the largest is 1")
    notes += [*doubts(log, episodes, hold_out), *(str(note.message) for note in caught)]
    return Comparison(
        log=log,
        instance=day,
        model=model,
        replayed=replayed,
        episode=episode,
        episodes=episodes.count,
        held_out=hold_out,
        pack=pack,
        capped=int(np.sum(asked.size > episodes.size * pack)),
        recommendation=recommend(model, replayed, episode, hold_out),
        warnings=tuple(notes),
    )


def _adjustments(
    log: Log, asked: Episodes, stock: int, cap: int, pack: int, slots: int
) -> Iterator[str]:
    """A count for each rule that bends real requests to the model."""
    cap -= cap % pack
    if over := int(np.sum(asked.size > cap)):
        yield (
            f"{counted(over, 'request')} above {cap:,} units counted as {cap:,}, which sets aside "
            f"{np.maximum(asked.size - cap, 0).sum():,} of the {asked.size.sum():,} units asked"
        )
    if uneven := int(np.count_nonzero(np.minimum(asked.size, cap) % pack)):
        yield f"{counted(uneven, 'request')} rounded up to whole packs of {pack:,}"
    if stock % pack:
        yield f"the stock was rounded down to {stock - stock % pack:,}, for whole packs of {pack:,}"
    if untimed := int(np.sum(~log.timed)):
        yield f"{counted(untimed, 'request')} without a time of day placed at random in the day"
    if shared := np.sum(np.diff(asked.episode * slots + asked.slot(slots)) == 0):
        yield (
            f"{counted(shared, 'request')} shared a slot with an earlier one; the fit counts "
            "them all, and the replay answers them in turn"
        )
