"""What to tell the reader: where the log contradicts the model, and which policy to use."""

from collections.abc import Iterator, Mapping

import numpy as np
import scipy

from fora._numbers import Array
from fora._sheets import listed
from fora.evaluation import Evaluation
from fora.logs._episodes import Episodes, boundaries
from fora.logs._reading import Log
from fora.logs._replay import FEWEST_EPISODES, Replay

_FALSE_ALARM = 1e-3
_BASELINE = "First come"
_WORTHWHILE = 0.01  # a smaller gain in fairness is no reason to change a way of working


def is_bursty(counts: Array) -> bool:
    """Whether the counts vary well beyond their mean, the most that independent slots allow.

    This is Fisher's index of dispersion. The log may begin and end in mid-episode, so the first
    and last are set aside if they are quiet.
    """
    quiet = counts < np.median(counts)
    counts = counts[int(quiet[0]) : len(counts) - int(quiet[-1])]
    if len(counts) < 2 or counts.sum() < 10:
        return False
    index, freedom = counts.var(ddof=1) / counts.mean(), len(counts) - 1
    return bool(index > 1.5 and scipy.special.chdtrc(freedom, freedom * index) < _FALSE_ALARM)


def doubts(log: Log, episodes: Episodes, held_out: int) -> Iterator[str]:
    """Reasons to distrust the fitted model."""
    kind, counts = episodes.kind, episodes.requests()
    if is_bursty(counts):
        yield (
            f"requests come in bursts: their number a {kind} has mean {counts.mean():,.2f} and "
            f"variance {counts.var(ddof=1):,.1f}, but independent slots allow a variance of at "
            "most the mean; trust the replay over the model"
        )
    if held_out:
        before, after = counts[:-held_out], counts[-held_out:]
        error = np.sqrt(counts.mean() * (1 / len(before) + 1 / len(after)))
        change = abs(after.mean() - before.mean())
        if change > max(-scipy.special.ndtri(_FALSE_ALARM / 2) * error, before.mean() / 10):
            yield (
                f"the held-out {kind}s average {after.mean():,.2f} requests, against "
                f"{before.mean():,.2f} in the fit: the model has one rate for every {kind}"
            )
        seen = set(np.unique(episodes.between(0, len(before)).group))
        if unseen := [name for i, name in enumerate(log.groups) if i not in seen]:
            yield f"the fit has no request from {listed(unseen)}, so Optimal keeps nothing for them"

    days = np.unique(log.time.astype("datetime64[D]"))
    gaps = np.diff(days).astype(int)
    if len(gaps) and gaps.max() > max(90, gaps.sum() / 2):
        first, last = days[gaps.argmax() :][:2]
        yield f"no request came between {first} and {last}, most of the log: is a date wrong?"
    edges = boundaries(kind, log.time[0], episodes.count).astype("datetime64[s]")
    whole, covered = np.ptp(edges.astype("datetime64[D]")).astype(int), int(gaps.sum()) + 1
    if covered < 0.9 * whole:
        yield (
            f"the log spans {covered} of the {whole} days in its {kind}s, and a part of a {kind} "
            "counts as a whole one, so demand may be understated"
        )
    requests = np.bincount(log.group, minlength=len(log.groups))
    rare = [name for name, count in zip(log.groups, requests, strict=True) if count < 5]
    if rare and len(log) >= 100:
        yield f"fewer than 5 requests came from {listed(rare)}, yet any group can set the fairness"


def recommend(
    model: Mapping[str, Evaluation], replayed: Mapping[str, Replay], kind: str, held_out: int
) -> str:
    """Advise a change from first come, first served only if the replay clearly supports it."""
    best = max(replayed, key=lambda name: replayed[name].fairness)
    leader, baseline = replayed[best], replayed[_BASELINE]
    modelled = (
        f"the model gives Optimal a fairness of {model['Optimal'].fairness:.3f} against "
        f"{model[_BASELINE].fairness:.3f} for first come, first served"
    )
    if not len(leader._resampled):
        return (
            f"Collect more data before choosing. The replay has fewer than {FEWEST_EPISODES} "
            f"{kind}s with requests, too few to tell the policies apart; so far, {modelled}."
        )

    def lead(name: str, rival: str) -> Array:
        return np.quantile(replayed[name]._resampled - replayed[rival]._resampled, [0.025, 0.975])

    better = [
        name
        for name, result in replayed.items()
        if result.fairness >= baseline.fairness + _WORTHWHILE and lead(name, _BASELINE)[0] > 0
    ]
    if not better:
        advice = (
            f"Keep to first come, first served, with a replayed fairness of {baseline.fairness:.3f}"
        )
        if leader.fairness < baseline.fairness + _WORTHWHILE:
            return f"{advice}: no policy beat it by as much as {_WORTHWHILE}."
        low, high = lead(best, _BASELINE)
        return (
            f"{advice}, or try {best} on new {kind}s. It reached {leader.fairness:.3f}, but its "
            f"lead could be chance (95% interval {low:z.3f} to {high:z.3f})."
        )

    best = max(better, key=lambda name: replayed[name].fairness)
    low, high = lead(best, _BASELINE)
    advice = (
        f"Use {best}. Its replayed fairness is {replayed[best].fairness:.3f} against "
        f"{baseline.fairness:.3f} for first come, first served, a lead "
        f"with a 95% interval of {low:.3f} to {high:.3f}."
    )
    if close := [name for name in replayed if name != best and lead(best, name)[0] <= 0]:
        advice += f" The log does not separate it from {' or '.join(close)}."
    if model[best].fairness > replayed[best].high:
        advice += f" Do not count on the model's {model[best].fairness:.3f}."
    if not held_out:
        advice += (
            f" These {kind}s were also used for the fit, so confirm the lead with --hold-out first."
        )
    return advice
