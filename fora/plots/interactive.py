"""Figures that a reader can play with on the site, and that are still pictures anywhere else.

Each carries its numbers or its tables, so the page needs no kernel and repeats no formula.
Like the book's text, they call a unit a box, and count slots and boxes from 1.
"""

from collections.abc import Callable, Mapping
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Patch, Wedge
from matplotlib.ticker import MaxNLocator

from fora import bounds, plots
from fora._numbers import Array
from fora.episodes import trace
from fora.evaluation import evaluate
from fora.plots._charts import _colour
from fora.plots._style import COLOURS, GREY, GROUP_COLOURS, figure, for_page, plain, playable
from fora.policies.calibrated import Calibrated
from fora.policies.cyclic_blocks import CyclicBlocks, Ring

__all__ = ["experiment", "guarantees", "ring", "stock_law"]

_DASHES = ((), (4, 1.5), (1, 1.2))  # in line widths


def experiment(still: Figure, setting: Callable[..., dict], dials: Mapping, **page: Any) -> Figure:
    """`still`, which the site replaces by days that the reader runs under odds of their choice.

    `setting` is called with each combination of the `dials`' values, and its defaults open the
    experiment. :ref:`experiments` says what it returns, and what `page` may hold.
    """
    parts: dict[str, int] = {}  # settings share most of theirs, so each is stored once
    settings = []
    for values in product(*dials.values()):
        chosen = setting(*values)
        for k, (policy, table) in enumerate(chosen.pop("tables").items()):
            label = {"name": policy.name, "colour": _colour(policy.name, GREY)}
            chosen[f"policy {k}"] = label | {"table": table, "exact": evaluate(policy).fill_ratio}
        p = policy.instance.arrivals.transpose(1, 0, 2)
        rows = [(t, i, j + 1, p[t, i, j]) for t, i, j in np.argwhere(p).tolist()]
        chosen |= {"day": _day(policy), "arrivals": rows}
        settings.append({k: parts.setdefault(for_page(v), len(parts)) for k, v in chosen.items()})
    controls = [
        {"name": name, "values": list(values), "start": list(values).index(start)}
        for (name, values), start in zip(dials.items(), setting.__defaults__ or (), strict=True)
    ]
    data = {"kind": "days", "dials": controls, "settings": settings, "parts": list(parts)}
    return playable(still, data | page)


def ring(policy: CyclicBlocks, seed: int) -> Figure:
    """The day of ``trace(policy, seed)`` on the ring, one request at a time.

    The still picture shows the ring after each of the first nine requests.
    """
    _require(policy, CyclicBlocks, "ring")
    if seed is None:
        raise ValueError("ring needs a seed, to say which day to show")
    episode, requests = policy.start(seed), []
    episode.memory = memory = _WatchedRing(1, policy.instance.stock)
    for step in trace(policy, seed).steps:
        free = memory.free()[0]
        episode.step(step.slot, step.group, step.size)
        won = [unit for unit in memory.block if free[unit]]
        requests.append(step._asdict() | {"block": memory.block, "won": won})
    still = _still_rings(requests[:9], policy.instance.stock, policy.instance.groups)
    return playable(still, {"kind": "ring", "day": _day(policy), "requests": requests})


def guarantees() -> Figure:
    """The paper's guarantees as the load and the horizon move, or else ``plots.guarantees()``."""
    loads, horizons = np.arange(41) / 10, (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 50, 100)
    steady = [[bounds.stationary(r, n) if r <= n else None for r in loads] for n in horizons]
    curves = [
        ("Steady day", COLOURS["Cyclic blocks"], (), steady),
        ("Steady day, many slots", GREY, _DASHES[1], [bounds.stationary_limit(loads)]),
        ("Any day", COLOURS["Calibrated"], (), [bounds.time_varying(loads)]),
    ]
    data = {"kind": "guarantees", "loads": loads, "horizons": horizons, "curves": curves}
    return playable(plots.guarantees(slots=4), data)


def stock_law(policy: Calibrated) -> Figure:
    """The law of the stock through the day, and the acceptance probabilities that follow from it.

    It shows up to three of the sizes that can be requested, from the smallest to the largest, and
    up to 121 evenly spaced slots.
    """
    _require(policy, Calibrated, "stock_law")
    day, law = policy.instance, np.asarray(policy.stock_law, float)
    requested = np.flatnonzero(np.asarray(day.arrivals, float).any(axis=(0, 1))) + 1
    sizes = requested[_spread(len(requested), len(_DASHES))].tolist() or [1]
    slots = _spread(day.slots, 121)
    drawn = np.asarray(policy.acceptance, float)[:, np.subtract(sizes, 1)].round(6)
    low, high = np.ceil(10 * drawn.min()) - 1, np.floor(10 * drawn.max()) + 1
    data = {
        "kind": "stock-law",
        "day": _day(policy),
        "slots": slots + 1,
        "law": law[slots],
        "mean": law[slots] @ np.arange(day.stock + 1),
        # The opening stock is certain, and an axis tall enough for that would flatten the rest.
        "ceiling": np.ceil(20 * law[day.slots // 3 : day.slots].max().round(6)) / 20,
        "range": np.clip([low / 10, high / 10], 0, 1),
        "sizes": [
            {
                "name": f"{size} {'box' if size == 1 else 'boxes'}",
                "colour": COLOURS["Calibrated"],
                "dashes": dashes,
                "gamma": policy.gamma[slots, size - 1],
                "acceptance": policy.acceptance[slots, size - 1],
            }
            for size, dashes in zip(sizes, _DASHES, strict=False)
        ],
    }
    return playable(_still_law(data), data)


class _WatchedRing(Ring):
    """A ring that keeps its latest block, which is empty if the request was screened out.

    A grant of 0 does not tell that from a block whose units had all gone.
    """

    block: list[int]

    def claim(self, episode: Array, start: Array, size: Array) -> Array:
        self.block = ((start[0] + np.arange(size[0])) % self._stock).tolist()
        return super().claim(episode, start, size)


def _still_rings(requests: list[dict[str, Any]], stock: int, groups: tuple[str, ...]) -> Figure:
    rows, palette = max(1, -(-len(requests) // 3)), GROUP_COLOURS * len(groups)
    fig, ax = figure(height=1.7 * rows + 0.4)
    ax.set(xlim=(-1.7, 8.5), ylim=(2.1 - 3.5 * rows, 2.1), aspect="equal")
    ax.set_axis_off()
    colours: dict[int, str] = {}
    for n, request in enumerate(requests):
        colours |= dict.fromkeys(request["won"], palette[request["group"]])
        _still_ring(ax, 3.4 * (n % 3), -3.5 * (n // 3), stock, request, colours)
    if seen := sorted({request["group"] for request in requests}):
        key = [Patch(color=palette[i], label=plain(groups[i])) for i in seen]
        fig.legend(handles=key, loc="outside lower center", ncols=3, frameon=False, fontsize=11)
    else:
        ax.text(3.4, 0.4, "Nobody comes.", ha="center", fontsize=12)
    return fig


def _still_ring(ax: Axes, x: float, y: float, stock: int, request: dict, colours: dict) -> None:
    block, won, turn = request["block"], request["won"], 360 / stock
    for unit in range(stock):
        # Clockwise from the top, where matplotlib goes anticlockwise from the right.
        start = 90 - turn * unit
        face = (colours.get(unit, "white"), 1 if unit in won else 0.4)
        style: dict[str, Any] = {"fc": face, "ec": GREY, "lw": min(0.6, 20 / stock)}
        ax.add_artist(Wedge((x, y), 1, start - turn, start, width=0.4, **style))
        if unit in block and unit not in won:
            angle = np.radians(start - turn / 2)
            ax.plot(x + 0.8 * np.cos(angle), y + 0.8 * np.sin(angle), "kx", ms=min(6, 150 / stock))
    if block:
        start = 90 - turn * block[0]
        end = start - turn * (len(block) - 0.01)  # so that a full circle still has two ends
        ax.add_artist(Arc((x, y), 2.26, 2.26, theta1=end, theta2=start, lw=3))
    ax.text(x, y, f"{request['stock']}\nleft", ha="center", va="center", fontsize=11)
    result = f"gets {request['granted']}" if block else "screened out"
    title = f"Slot {request['slot'] + 1}: asks {request['size']},\n{result}"
    ax.text(x, y + 1.25, title, ha="center", va="bottom", fontsize=11)


def _still_law(data: dict[str, Any]) -> Figure:
    fig, (top, bottom) = figure(rows=2, height=5.4)
    slots, law = data["slots"], data["law"].T
    where = {"origin": "lower", "extent": (0.5, slots[-1] + 0.5, -0.5, len(law) - 0.5)}
    shades = top.imshow(law, "Blues", vmin=0, vmax=data["ceiling"], aspect="auto", **where)
    top.plot(slots, data["mean"], color="black", lw=1.5, label="Mean")
    top.legend(loc="lower left", frameon=False, fontsize=11)
    top.set_ylabel("Boxes left")
    top.grid(False)
    capped = "max" if data["ceiling"] < 1 else "neither"
    fig.colorbar(shades, ax=top, extend=capped).set_label("Probability", fontsize=12)
    for size in reversed(data["sizes"]):
        style = {"color": size["colour"], "dashes": size["dashes"], "label": size["name"]}
        bottom.plot(slots, size["acceptance"], lw=2, clip_on=False, **style)
    bottom.legend(loc="upper left", frameon=False, fontsize=11)
    bottom.set(xlabel="Slot", ylabel="Probability\nof accepting", ylim=data["range"])
    for axis in (top.yaxis, bottom.xaxis):
        axis.set_major_locator(MaxNLocator(integer=True, nbins=7))
    return fig


def _day(policy: Any) -> dict[str, Any]:
    names = "stock", "slots", "groups", "priorities"
    return {name: getattr(policy.instance, name) for name in names} | {"colours": GROUP_COLOURS}


def _require(policy: object, kind: type, name: str) -> None:
    if not isinstance(policy, kind):
        raise TypeError(f"{name} draws a {kind.__name__} policy, not {type(policy).__name__}")


def _spread(count: int, most: int) -> Array:
    """At most `most` evenly spaced indices below `count`, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
