"""A Comparison as text, HTML, JSON, a figure and a table of hold-back levels."""

import math
import textwrap
from collections.abc import Mapping
from html import escape
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from fora._sheets import DAY, counted, csv_bytes, quoted
from fora.evaluation import Evaluation
from fora.logs._replay import Replay
from fora.policies.optimal import Optimal
from fora.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fora.logs._comparison import Comparison


def text(result: "Comparison") -> str:
    return "\n\n".join(
        textwrap.fill(part, 88, break_on_hyphens=False) if isinstance(part, str) else repr(part)
        for part in _parts(result)
    )


def html(result: "Comparison") -> str:
    parts = [*(f"Warning: {note}." for note in result.warnings), *_parts(result)]
    body = "".join(
        f"<p>{escape(part)}</p>" if isinstance(part, str) else part._repr_html_() for part in parts
    )
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _parts(result: "Comparison") -> list[str | Table]:
    log, day, kind = result.log, result.instance, result.episode
    first, last = log.time[[0, -1]].astype("datetime64[D]")
    columns = ", ".join(f"{role} {quoted(name)}" for role, name in log.columns.items())
    packs = f" packs of {result.pack:,}" if result.pack > 1 else ""
    requests = np.bincount(log.group, minlength=len(log.groups))
    counts = ([f"{n:,}" for n in numbers] for numbers in (requests, log.demand.values()))
    groups = zip(log.groups, (f"{p:.3g}" for p in day.priorities), *counts, strict=True)

    if result.held_out:
        episodes = f"the last {counted(result.held_out, kind)}, held out of the fit"
    else:
        episodes = f"the log's {counted(result.episodes, kind)}, which the fit also used"
    replays = list(result.replayed.values())
    error = math.ceil(1000 * max(replay.coin_error for replay in replays) - 1e-6) / 1000
    uncertainty = (
        f"The replay was repeated {replays[0].repeats:,} times, which leaves at most "
        f"{error:.3f} of a fill ratio to the policies' coins (95%)."
    )
    interval = []
    if not math.isnan(replays[0].low):
        interval = [["  95% interval", *(f"{r.low:.2f} to {r.high:.2f}" for r in replays)]]
        uncertainty += (
            f" The intervals show how far other {kind}s like these could move the fairness."
        )
    if not result.held_out and result.episodes > 1:
        uncertainty += f" To replay {kind}s that the fit has not seen, use --hold-out."
    return [
        f"{counted(len(log), 'request')} over {counted(result.episodes, kind)}, {first} to {last}"
        + (f"; columns: {columns}." if columns else "."),
        Table(["Group", "Priority", "Requests", "Units asked"], groups),
        f"Under the fitted model (stock {day.stock:,}{packs}, {day.slots:,} slots a {kind}, "
        f"load {day.load:.3f}):",
        _table(result, result.model, []),
        f"Replayed on {episodes}:",
        _table(result, result.replayed, interval),
        f"Fairness is the least fill ratio over priority. {uncertainty}",
        f"Recommendation: {result.recommendation}",
    ]


def _table(
    result: "Comparison", outcomes: Mapping[str, Evaluation | Replay], interval: list[list[str]]
) -> Table:
    columns = outcomes.values()
    rows = [
        *zip(result.log.groups, *(outcome.fill_ratio for outcome in columns), strict=True),
        ["Fairness", *(outcome.fairness for outcome in columns)],
        *interval,
        ["Units left over", *(f"{outcome.leftover * result.pack:,.1f}" for outcome in columns)],
    ]
    return Table(["Fill ratio", *outcomes], rows)


def as_dict(result: "Comparison") -> dict[str, Any]:
    day = result.instance

    def number(value: float) -> float | None:
        return None if math.isnan(value) else float(value)

    def figures(outcome: Evaluation | Replay) -> dict[str, Any]:
        return {
            "fill_ratio": dict(zip(day.groups, map(number, outcome.fill_ratio), strict=True)),
            "fairness": float(outcome.fairness),
            "leftover": float(outcome.leftover * result.pack),
        }

    return {
        "version": 1,
        "requests": len(result.log),
        "left_out": result.log.left_out,
        "capped": result.capped,
        "episode": result.episode,
        "episodes": result.episodes,
        "held_out": result.held_out,
        "demand": result.log.demand,
        "priorities": dict(zip(day.groups, day.priorities.tolist(), strict=True)),
        "stock": day.stock * result.pack,
        "pack": result.pack,
        "slots": day.slots,
        "load": day.load,
        "model": {name: figures(outcome) for name, outcome in result.model.items()},
        "replayed": {
            name: figures(replay)
            | {"low": number(replay.low), "high": number(replay.high)}
            | {"repeats": replay.repeats, "coin_error": replay.coin_error}
            for name, replay in result.replayed.items()
        },
        "recommendation": result.recommendation,
    }


def plot(result: "Comparison") -> "Figure":
    from fora import plots

    fig, ax = plots.figure()
    for row, (name, replay) in enumerate(result.replayed.items()):
        colour = plots.COLOURS[name]
        ax.plot([replay.low, replay.high], [row, row], color=colour, lw=2)
        for value, face, shift in [
            (result.model[name].fairness, "white", 9),
            (replay.fairness, colour, -18),
        ]:
            ax.plot(value, row, "o", color=colour, mfc=face, ms=9, mew=2, clip_on=False)
            place = {"xytext": (0, shift), "textcoords": "offset points", "ha": "center"}
            ax.annotate(f"{value:.2f}", (value, row), size=11, **place)
    replayed = f"{'Held-out' if result.held_out else 'Replayed'} {result.episode}s"
    spread = "" if math.isnan(replay.low) else ", 95% interval"
    ax.plot([], [], "o", color="grey", mfc="white", ms=9, mew=2, label="Fitted model")
    ax.plot([], [], "o-", color="grey", ms=9, label=replayed + spread)
    ax.set_yticks(range(len(result.replayed)), list(result.replayed))
    ax.set(xlabel="Fairness", xlim=(0, 1.04), ylim=(len(result.replayed) - 0.4, -0.6))
    fig.legend(loc="outside upper center", ncols=2, frameon=False, fontsize=11)
    return fig


def hold_back_bytes(result: "Comparison") -> bytes:
    policy, day = cast(Optimal, result.model["Optimal"].policy), result.instance
    starts = [_start(result.episode, slot, day.slots) for slot in range(day.slots)]
    rows = (
        [plan + 1, float(chance), slot + 1, starts[slot], *(n * result.pack for n in levels)]
        for plan, chance in enumerate(policy.lottery)
        for slot, levels in enumerate(policy.hold_back[plan].tolist())
    )
    return csv_bytes([["plan", "chance", "slot", "from", *day.groups], *rows])


def _start(kind: str, slot: int, slots: int) -> str:
    if kind == "month":  # months differ in length, so a slot has no fixed date
        return f"{slot / slots:.2%}"
    days, second = divmod(slot * DAY * (7 if kind == "week" else 1) // slots, DAY)
    clock = f"{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}"
    weekdays = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"
    return f"{weekdays[days]} {clock}" if kind == "week" else clock
