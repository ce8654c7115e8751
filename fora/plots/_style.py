"""The book's colours and its empty figure."""

import json
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.figure import Figure

# Policies use Okabe and Ito's palette, and groups use Paul Tol's muted one. Both were made for
# colour-blind readers.
COLOURS = {
    "First come": "#D55E00",
    "Calibrated": "#0072B2",
    "Cyclic blocks": "#009E73",
    "Optimal": "#222222",
    "All or nothing": "#CC79A7",
    "Your policy": "#8C6239",
}
GROUP_COLOURS = ("#999933", "#882255", "#332288", "#44AA99", "#CC6677", "#117733", "#AA4499")
GREY = "#666666"


class _Shown(Figure):
    """A figure that a notebook shows once, with no need for pyplot or its global state."""

    play: dict[str, Any] | None = None  # what the site's scripts draw in its place

    def legend(self, *args: Any, ncols: int = 1, **options: Any) -> Any:
        """As matplotlib's, but in fewer columns if the names would run off the figure."""
        key = super().legend(*args, ncols=ncols, **options)
        if ncols == 1 or key.get_window_extent().width <= self.bbox.width:
            return key
        key.remove()
        return self.legend(*args, ncols=ncols - 1, **options)

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> tuple[dict, dict]:
        picture = BytesIO()
        self.savefig(picture, format="png", dpi=216, metadata={"Software": None})
        metadata = {"image/png": {"width": round(108 * self.get_figwidth())}}
        notes = {"fora": {"play": self.play}} if self.play else {}
        return {"image/png": picture.getvalue()}, metadata | notes


def figure(rows: int = 1, height: float = 3.5) -> tuple[Figure, Any]:
    """A figure narrow enough for a phone, and its axes: one, or `rows` stacked on one x-axis."""
    # Five inches across a screen of 360 pixels make a point of type one pixel.
    fig = _Shown(figsize=(5, height), layout="constrained", facecolor="white")
    axes = fig.subplots(rows, sharex=True)
    for ax in fig.axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.spines[["left", "bottom"]].set_color(GREY)
        ax.tick_params(labelsize=11, color=GREY)
        ax.grid(axis="y", color="#E8E8E8")
        ax.set_axisbelow(True)
        for label in (ax.xaxis.label, ax.yaxis.label):
            label.set_fontsize(12)
    return fig, axes


def playable(still: Figure, data: dict[str, Any]) -> Figure:
    if not isinstance(still, _Shown):
        raise TypeError("the still picture must come from fora.plots, such as plots.figure()[0]")
    still.play = json.loads(for_page(data))
    return still


def for_page(data: Any) -> str:
    """`data` as JSON, with arrays and fractions in it, to six decimals and with null for NaN."""
    text = json.dumps(data, default=lambda numbers: np.asarray(numbers, float).tolist())
    short = json.loads(
        text, parse_float=lambda x: round(float(x), 6), parse_constant=lambda _: None
    )
    return json.dumps(short, separators=(",", ":"))


def plain(text: object) -> str:
    """`text` as a label that matplotlib shows letter for letter."""
    label = str(text).replace("$", r"\$")
    return "\u200b" + label if label.startswith("_") else label  # a legend would hide it
