"""The result of a comparison, as text, HTML, JSON, a frame and a figure."""

import math
import os
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from fora._sheets import Log, counted, csv_bytes, quoted, write_atomically
from fora.evaluation import Evaluation
from fora.instance import Instance
from fora.logs._advice import BASELINE, Model, Replays
from fora.logs._card import Card, plan_rows
from fora.logs._replay import Replay
from fora.policies.optimal import Optimal
from fora.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GLOSSARY = """A fill ratio is the share of a group's units that it receives, and fairness is the
worst fill ratio, after dividing each by its group's priority. First come serves everyone until the
stock runs out. Calibrated refuses some requests by lot, so that all have the same prospects. Cyclic
blocks numbers the units round a ring, and gives a request what is left of a run that starts at
random. Optimal keeps some stock back from the groups that would otherwise get most."""


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The four policies under the fitted model and on the log itself. It prints as a report.

    `model` and `replayed` hold each policy's figures by name, and ``model["Optimal"].policy`` is
    the policy itself. `card` is the replay of the hold-back card: print ``card.policy`` to see it.
    The fitted `instance` and `model` count packs or, for a large stock, lots. A replay counts
    units, or packs if `pack` is above 1. `stock` and `pack` are in units.

    The log spans `episodes` of the kind `episode`, empty ones included, and `held_out` of them
    were kept out of the fit. `capped` requests were cut down to the cap.

    `advised` names the policy that the `recommendation` says to use or to try. With `stock_needed`
    units, first come would reach a fairness of `target` in the replay. `warnings` has those of
    the log, then each rule that changed a request and each doubt about the model.
    """

    log: Log
    instance: Instance
    model: Mapping[str, Evaluation]
    replayed: Mapping[str, Replay]
    card: Replay
    episode: str
    episodes: int
    held_out: int
    stock: int
    pack: int
    capped: int
    advised: str
    recommendation: str
    target: float
    stock_needed: int
    warnings: tuple[str, ...]

    def as_dict(self) -> dict[str, Any]:
        """What ``fora compare --json`` prints, with every quantity in units."""
        day, card = self.instance, cast(Card, self.card.policy)
        keep = {name: dict(zip(card.bands, levels, strict=True)) for name, *levels in card.rows()}

        def number(value: float) -> float | None:
            return None if math.isnan(value) else float(value)

        def figures(outcome: Evaluation | Replay) -> dict[str, Any]:
            return {
                "fill_ratio": dict(zip(day.groups, map(number, outcome.fill_ratio), strict=True)),
                "fairness": float(outcome.fairness),
                "leftover": float(_leftover(self, outcome)),
            }

        return {
            "version": 1,
            "requests": len(self.log),
            "left_out": self.log.left_out,
            "reasons": dict(self.log.reasons),
            "capped": self.capped,
            "episode": self.episode,
            "episodes": self.episodes,
            "held_out": self.held_out,
            "demand": self.log.demand,
            "priorities": dict(zip(day.groups, day.priorities.tolist(), strict=True)),
            "stock": self.stock,
            "pack": self.pack,
            "lot": self.stock / day.stock,
            "slots": day.slots,
            "load": day.load,
            "model": {name: figures(outcome) for name, outcome in self.model.items()},
            "replayed": {
                name: figures(replay)
                | {"low": number(replay.low), "high": number(replay.high)}
                | {"repeats": replay.repeats, "coin_error": replay.coin_error}
                for name, replay in self.replayed.items()
            },
            "card": figures(self.card) | {"keep": keep},
            "target": self.target,
            "stock_needed": self.stock_needed,
            "recommendation": self.recommendation,
        }

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each policy under the model, and one in the replay."""
        import pandas

        figures = self.as_dict()
        figures["replayed"]["Card"] = figures["card"]
        rows = {
            (source, name): {key: row.get(key) for key in ("fairness", "low", "high", "leftover")}
            | {f"fill ratio, {group}": ratio for group, ratio in row["fill_ratio"].items()}
            for source in ("model", "replayed")
            for name, row in figures[source].items()
        }
        return pandas.DataFrame(rows, dtype=float).T.rename_axis(["source", "policy"])

    def plot(self) -> "Figure":
        """Each policy's fairness under the model and in the replay."""
        from fora import plots

        fig, ax = plots.figure()
        for row, (name, replay) in enumerate(self.replayed.items()):
            colour = plots.COLOURS[name]
            ax.plot([replay.low, replay.high], [row, row], color=colour, lw=2)
            marks = (self.model[name].fairness, "white", 9), (replay.fairness, colour, -18)
            for value, face, shift in marks:
                ax.plot(value, row, "o", color=colour, mfc=face, ms=9, mew=2, clip_on=False)
                place = {"xytext": (0, shift), "textcoords": "offset points", "ha": "center"}
                ax.annotate(f"{value:.2f}", (value, row), size=11, **place)
        replayed = f"{'Held-out' if self.held_out else 'Replayed'} {self.episode}s"
        spread = "" if math.isnan(replay.low) else ", 95% interval"
        ax.plot([], [], "o", color="grey", mfc="white", ms=9, mew=2, label="Fitted model")
        ax.plot([], [], "o-", color="grey", ms=9, label=replayed + spread)
        ax.set_yticks(range(len(self.replayed)), list(self.replayed))
        ax.set(xlabel="Fairness", xlim=(0, 1.04), ylim=(len(self.replayed) - 0.4, -0.6))
        fig.legend(loc="outside upper center", ncols=2, frameon=False, fontsize=11)
        return fig

    def save_hold_back(self, path: str | os.PathLike[str]) -> None:
        """Write Optimal's hold-back levels as CSV, in units: a row for each plan and slot."""
        policy = cast(Optimal, self.model["Optimal"].policy)
        write_atomically(path, csv_bytes(plan_rows(policy, self.episode, self.stock)))

    def save_card(self, path: str | os.PathLike[str]) -> None:
        """Write the hold-back card as CSV, in units: a row for each group."""
        card = cast(Card, self.card.policy)
        write_atomically(path, csv_bytes([["Keep back from", *card.bands], *card.rows()]))

    def __repr__(self) -> str:
        fill = textwrap.TextWrapper(88, break_on_hyphens=False).fill
        return "".join(f"warning: {note}\n" for note in self.warnings) + "\n\n".join(
            "\n".join(map(fill, part.splitlines())) if isinstance(part, str) else repr(part)
            for part in _parts(self)
        )

    def _repr_html_(self) -> str:
        parts = [*(f"Warning: {note}." for note in self.warnings), *_parts(self)]
        body = "".join(
            f"<p>{escape(p)}</p>".replace("\n", "<br>") if isinstance(p, str) else p._repr_html_()
            for p in parts
        )
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _parts(result: Comparison) -> Iterator[str | Table]:
    log, day, kind = result.log, result.instance, result.episode
    first, last = log.time[[0, -1]].astype("datetime64[D]")
    columns = ", ".join(f"{role} {quoted(name)}" for role, name in log.columns.items())
    columns += ", and one unit a row" * ("size" not in log.columns)
    reasons = ", ".join(f"{counted(n, 'row')} {why}" for why, n in log.reasons.items())
    source = f" Columns: {columns}. Left out: {reasons or 'nothing'}." * bool(log.columns)
    yield (
        f"{counted(len(log), 'request')} over {counted(result.episodes, kind)}, {first} to {last}, "
        f"from {counted(len(log.groups), 'group')}.{source}"
    )
    requests = np.bincount(log.group, minlength=len(log.groups))
    counts = ([f"{n:,}" for n in numbers] for numbers in (requests, log.demand.values()))
    groups = zip(log.groups, (f"{p:.3g}" for p in day.priorities), *counts, strict=True)
    cut = f"Every share below counts {counted(result.capped, 'request')} as cut down to the cap."
    yield Table(["Group", "Priority", "Requests", "Units asked"], groups, cut * (result.capped > 0))
    yield " ".join(_GLOSSARY.split())

    packs = f" in packs of {result.pack:,}" * (result.pack > 1)
    weighted = ", weighted by priority" * bool(day.priorities.min() < 1)
    yield (
        f"Under a model fitted to the log (stock {result.stock:,}{packs}, load {day.load:.3f}: an "
        f"average {kind} asks for {day.load:.0%} of the stock{weighted}):"
    )
    yield _table(result, result.model, [])

    replays = list(result.replayed.values())
    error = math.ceil(1000 * max(replay.coin_error for replay in replays) - 1e-6) / 1000
    interval = [["  95% interval", *(f"{r.low:.2f} to {r.high:.2f}" for r in replays)]]
    interval *= not math.isnan(replays[0].low)
    if result.held_out:
        yield f"Replayed on the last {counted(result.held_out, kind)}, held out of the fit:"
    else:
        yield f"Replayed on the log's {counted(result.episodes, kind)}, which the fit also used:"
    yield _table(result, result.replayed, interval)
    yield (
        f"The replay was repeated {replays[0].repeats:,} times, which leaves at most "
        f"{error:.3f} of a fill ratio to the policies' coins (95%)."
        + f" The intervals show how far other {kind}s like these could move the fairness."
        * len(interval)
        + f" To replay {kind}s that the fit has not seen, use --hold-out."
        * (not result.held_out and result.episodes > 1)
    )
    if result.advised != BASELINE:
        yield "The hold-back card:"
        yield cast(Card, result.card.policy).table()
    yield f"Recommendation: {result.recommendation}"


def _table(result: Comparison, outcomes: Model | Replays, interval: list[list[str]]) -> Table:
    columns = outcomes.values()
    rows = [
        *zip(result.log.groups, *(outcome.fill_ratio for outcome in columns), strict=True),
        ["Fairness", *(outcome.fairness for outcome in columns)],
        *interval,
        ["Units left over", *(f"{_leftover(result, outcome):,.1f}" for outcome in columns)],
    ]
    return Table(["Fill ratio", *outcomes], rows)


def _leftover(result: Comparison, outcome: Evaluation | Replay) -> float:
    unit = result.pack if isinstance(outcome, Replay) else result.stock / result.instance.stock
    return outcome.leftover * unit
