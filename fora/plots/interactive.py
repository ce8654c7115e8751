"""Figures that a reader can play with on the site, and that are still pictures anywhere else.

Each carries every number that it can show, so the page needs no kernel and repeats no formula.
Like the book's text, they call a unit a box, and count slots and boxes from 1.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Patch, Wedge
from matplotlib.ticker import MaxNLocator

from fora import bounds, plots
from fora._numbers import Array
from fora.episodes import trace
from fora.plots._style import COLOURS, GREY, GROUP_COLOURS, figure, plain
from fora.policies.calibrated import Calibrated
from fora.policies.cyclic_blocks import CyclicBlocks, Ring

__all__ = ["guarantees", "ring", "stock_law"]

_LOADS = np.arange(41) / 10
_HORIZONS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 50, 100)
_MOST_MOMENTS = 121  # a longer day is shown at this many evenly spaced slots
_RINGS = 9  # in the still picture, three to a row
_DASHES = ((), (4, 1.5), (1, 1.2))  # in line widths, one for each size drawn


def ring(policy: CyclicBlocks, seed: int) -> Figure:
    """The day of ``trace(policy, seed)`` on the ring, one request at a time.

    The still picture shows the ring after each of the first nine requests.
    """
    _require(policy, CyclicBlocks, "ring")
    day = policy.instance
    requests = _requests(policy, seed)
    data = {
        "kind": "ring",
        "stock": day.stock,
        "slots": day.slots,
        "groups": [
            {"name": name, "colour": GROUP_COLOURS[i % len(GROUP_COLOURS)]}
            for i, name in enumerate(day.groups)
        ],
        "opening": f"The day opens with {_boxes(day.stock)} free."
        + ("" if requests else " Nobody comes."),
        "requests": requests,
    }
    return _playable(_still_rings(data), data)


def guarantees() -> Figure:
    """The paper's guarantees as the load and the horizon move.

    The still picture is ``plots.guarantees()``.
    """

    def stationary(slots: int) -> list[float | None]:
        possible = _rounded(bounds.stationary(_LOADS[slots >= _LOADS], slots))
        return possible + [None] * (len(_LOADS) - len(possible))

    def any_horizon(values: Array) -> list[list[float]]:
        return [_rounded(values)] * len(_HORIZONS)

    curves = [
        ("Steady day", COLOURS["Cyclic blocks"], [stationary(slots) for slots in _HORIZONS]),
        ("Steady day, many slots", GREY, any_horizon(bounds.stationary_limit(_LOADS))),
        ("Any day", COLOURS["Calibrated"], any_horizon(bounds.time_varying(_LOADS))),
    ]
    data = {
        "kind": "guarantees",
        "loads": _LOADS.tolist(),
        "horizons": list(_HORIZONS),
        "start": [_LOADS.tolist().index(1), _HORIZONS.index(4)],
        "curves": [
            {
                "name": name,
                "colour": colour,
                "dashes": _DASHES[1] if colour == GREY else (),
                "values": values,
            }
            for name, colour, values in curves
        ],
    }
    return _playable(plots.guarantees(slots=4), data)


def stock_law(policy: Calibrated) -> Figure:
    """The law of the stock through the day, and the acceptance probabilities that follow from it.

    It shows up to three of the sizes that can be requested, from the smallest to the largest.
    """
    _require(policy, Calibrated, "stock_law")
    day = policy.instance
    law, gamma, acceptance = (
        np.asarray(table, float) for table in (policy.stock_law, policy.gamma, policy.acceptance)
    )
    requested = np.flatnonzero(np.asarray(day.arrivals, float).any(axis=(0, 1))) + 1
    sizes = requested[_spread(len(requested), len(_DASHES))].tolist() or [1]
    slots, largest = _spread(day.slots, _MOST_MOMENTS), sizes[-1]
    which = "one that passes screening" if day.priorities.min() < 1 else "such a request"
    mean = law @ np.arange(day.stock + 1)
    drawn = acceptance[:, np.subtract(sizes, 1)].round(6)
    data = {
        "kind": "stock-law",
        "stock": day.stock,
        "slots": day.slots,
        "colour": COLOURS["Calibrated"],
        # The opening stock is certain, and an axis tall enough for that would flatten the rest.
        "ceiling": float(np.ceil(20 * law[day.slots // 3 : day.slots].max().round(6)) / 20),
        "range": [
            max(0, float(np.ceil(10 * drawn.min()) - 1) / 10),
            min(1, float(np.floor(10 * drawn.max()) + 1) / 10),
        ],
        "moments": [
            {
                "slot": t,
                "law": _rounded(law[t]),
                "words": f"Slot {t + 1} opens with {mean[t]:.1f} boxes left on average, and with "
                f"none with probability {law[t, 0]:.3f}. The stock is expected to cover "
                f"γ = {gamma[t, largest - 1]:.3f} of a request for {largest}, so {which} "
                f"is accepted with probability {acceptance[t, largest - 1]:.3f}.",
            }
            for t in slots.tolist()
        ],
        "sizes": [
            {
                "name": _boxes(size),
                "colour": COLOURS["Calibrated"],
                "dashes": dashes,
                "gamma": _rounded(gamma[slots, size - 1]),
                "acceptance": _rounded(acceptance[slots, size - 1]),
                "share": _rounded((gamma * acceptance)[slots, size - 1]),
            }
            for size, dashes in zip(sizes, _DASHES, strict=False)
        ],
    }
    return _playable(_still_law(data, mean[slots]), data)


class _WatchedRing(Ring):
    """A ring that keeps its latest block, which is empty if the request was screened out.

    A grant of 0 does not tell that from a block whose units had all gone.
    """

    block: list[int]

    def claim(self, episode: Array, start: Array, size: Array) -> Array:
        self.block = ((start[0] + np.arange(size[0])) % self._stock).tolist()
        return super().claim(episode, start, size)


def _requests(policy: CyclicBlocks, seed: int) -> list[dict[str, Any]]:
    if seed is None:
        raise ValueError("ring needs a seed, to say which day to show")
    day = policy.instance
    episode = policy.start(seed)
    episode.memory = memory = _WatchedRing(1, day.stock)
    asked, received = [0] * len(day.groups), [0] * len(day.groups)
    requests = []
    for slot, group, size, granted, stock in trace(policy, seed).steps:
        free = memory.free()[0]
        episode.step(slot, group, size)
        asked[group] += size
        received[group] += granted
        outcome = _outcome(memory.block, granted, float(day.priorities[group]))
        requests.append(
            {
                "slot": slot,
                "group": group,
                "size": size,
                "granted": granted,
                "stock": stock,
                "block": memory.block,
                "won": [unit for unit in memory.block if free[unit]],
                "asked": list(asked),
                "received": list(received),
                "words": f"Slot {slot + 1}: a request from {day.groups[group]} for "
                f"{_boxes(size)}. {outcome} That leaves\u00a0{stock}.",
            }
        )
    return requests


def _outcome(block: list[int], granted: int, priority: float) -> str:
    if not block:
        return f"It is screened out (it passes with probability {priority:.3g}) and gets no block."
    first, last, gone = block[0] + 1, block[-1] + 1, len(block) - granted
    if len(block) == 1:
        state = "has already gone, so it gets nothing" if gone else "is free, so it gets that box"
        return f"Its block is box {first}, which {state}."
    span = f"Its block runs from box {first} {'round ' * (last < first)}to box {last}."
    if not gone:
        return f"{span} None has gone, so it gets all it asked for."
    if not granted:
        return f"{span} They have all gone, so it gets nothing."
    verb = "has" if gone == 1 else "have"
    return f"{span} Of these, {gone} {verb} already gone (×), so it gets {granted}."


def _still_rings(data: dict[str, Any]) -> Figure:
    requests, groups = data["requests"][:_RINGS], data["groups"]
    rows = max(1, -(-len(requests) // 3))
    fig, ax = figure(height=1.9 * rows + 0.5)
    ax.set(xlim=(-1.7, 8.5), ylim=(2 - 3.3 * rows, 2), aspect="equal")
    ax.set_axis_off()
    colours: dict[int, str] = {}
    for n, request in enumerate(requests):
        x, y = 3.4 * (n % 3), -3.3 * (n // 3)
        colours |= dict.fromkeys(request["won"], groups[request["group"]]["colour"])
        _still_ring(ax, (x, y), data["stock"], request, colours)
        result = f"gets {request['granted']}" if request["block"] else "screened out"
        title = f"Slot {request['slot'] + 1}\nasks {request['size']}, {result}"
        ax.text(x, y + 1.25, title, ha="center", va="bottom", fontsize=11)
    if requests:
        seen = [groups[i] for i in sorted({request["group"] for request in requests})]
        key = [Patch(color=group["colour"], label=plain(group["name"])) for group in seen]
        fig.legend(handles=key, loc="outside lower center", ncols=3, frameon=False, fontsize=11)
    else:
        ax.text(3.4, 0.4, data["opening"], ha="center", fontsize=12)
    return fig


def _still_ring(
    ax: Axes, centre: tuple[float, float], stock: int, request: dict, colours: dict[int, str]
) -> None:
    block, won, turn = request["block"], request["won"], 360 / stock
    for unit in range(stock):
        # Clockwise from the top, where matplotlib goes anticlockwise from the right.
        start = 90 - turn * unit
        face = (colours.get(unit, "white"), 1 if unit in won else 0.4)
        style: dict[str, Any] = {"fc": face, "ec": GREY, "lw": min(0.6, 20 / stock)}
        ax.add_artist(Wedge(centre, 1, start - turn, start, width=0.4, **style))
        if unit in block and unit not in won:
            angle = np.radians(start - turn / 2)
            x, y = centre[0] + 0.8 * np.cos(angle), centre[1] + 0.8 * np.sin(angle)
            ax.plot(x, y, "kx", ms=min(6, 150 / stock))
    if block:
        start = 90 - turn * block[0]
        end = start - turn * (len(block) - 0.01)  # so that a full circle still has two ends
        ax.add_artist(Arc(centre, 2.26, 2.26, theta1=end, theta2=start, lw=3))
    ax.text(*centre, f"{request['stock']}\nleft", ha="center", va="center", fontsize=11)


def _still_law(data: dict[str, Any], mean: Array) -> Figure:
    fig, (top, bottom) = figure(rows=2, height=5.4)
    slots = [moment["slot"] + 1 for moment in data["moments"]]
    law = np.transpose([moment["law"] for moment in data["moments"]])
    extent = (0.5, data["slots"] + 0.5, -0.5, data["stock"] + 0.5)
    shades = top.imshow(
        law, "Blues", vmin=0, vmax=data["ceiling"], origin="lower", extent=extent, aspect="auto"
    )
    top.plot(slots, mean, color="black", lw=1.5, label="Mean")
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


def _playable(still: Any, data: dict[str, Any]) -> Figure:
    """The still picture, whose notebook output now carries the data in its metadata."""
    show = still._repr_mimebundle_

    def show_with_data(include: Any = None, exclude: Any = None) -> tuple[dict, dict]:
        picture, metadata = show(include, exclude)
        return picture, {**metadata, "fora": {"play": data}}

    still._repr_mimebundle_ = show_with_data
    return still


def _require(policy: object, kind: type, name: str) -> None:
    if not isinstance(policy, kind):
        raise TypeError(f"{name} draws a {kind.__name__} policy, not {type(policy).__name__}")


def _spread(count: int, most: int) -> Array:
    """At most `most` evenly spaced indices below `count`, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _rounded(values: Array) -> list[Any]:
    return np.round(values, 6).tolist()


def _boxes(count: int) -> str:
    return f"{count} {'box' if count == 1 else 'boxes'}"
