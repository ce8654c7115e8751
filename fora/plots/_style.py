"""The book's colours and its empty figure."""

from io import BytesIO
from typing import Any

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

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> tuple[dict, dict]:
        picture = BytesIO()
        self.savefig(picture, format="png", dpi=180, metadata={"Software": None})
        width = round(100 * self.get_figwidth())
        return {"image/png": picture.getvalue()}, {"image/png": {"width": width}}


def figure(rows: int = 1, height: float = 3.5) -> tuple[Figure, Any]:
    """A figure narrow enough for a phone, and its axes: one, or `rows` stacked on one x-axis."""
    fig = _Shown(figsize=(6.2, height), layout="constrained", facecolor="white")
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


def plain(text: object) -> str:
    """`text` as a label that matplotlib shows letter for letter."""
    label = str(text).replace("$", r"\$")
    return "\u200b" + label if label.startswith("_") else label  # a legend would hide it
