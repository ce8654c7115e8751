"""Reading labelled data, such as pandas's, by its labels. pandas itself is never imported."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fora._numbers import as_array, require_room, whole

_LABELS = ["columns", "coords"]  # where other libraries keep theirs


def labelled(values: Any) -> bool:
    """Whether reading `values` by position would ignore labels, at any depth."""
    if isinstance(values, list | tuple):
        return any(labelled(row) for row in values if hasattr(row, "__len__"))
    if hasattr(values, "axes"):
        return not all(map(_by_position, values.axes))
    return isinstance(values, Mapping) or any(len(getattr(values, k, ())) for k in _LABELS)


def in_order(values: Any, groups: Sequence[str], what: str) -> Any:
    """A value for each group in turn, from a mapping or a Series. Anything else is left alone."""
    if not (hasattr(values, "items") and labelled(values)):
        return values
    pairs = [(str(label), value) for label, value in values.items()]
    if sorted(labels := [label for label, _ in pairs]) != sorted(groups):
        raise ValueError(f"the labels of {what} are {labels}, but the groups are {list(groups)}")
    return list(map(dict(pairs).get, groups))


def from_frame(frame: Any, groups: Sequence[str] | None) -> tuple[Any, Sequence[str] | None]:
    """A frame's chances at ``[i, j - 1]``, and the groups that its rows stand for."""
    if frame.index.nlevels > 1:
        raise ValueError("a frame's index must name the groups, but this one has several levels")
    sizes = list(range(1, len(frame.columns) + 1))
    if not _by_position(frame.columns):
        titles = [int(c) if str(c).isdecimal() else c for c in frame.columns]
        sizes = [whole(title, "a column's label is a size, so it") for title in titles]
    if len(set(sizes)) < len(sizes):
        raise ValueError(f"two columns stand for size {max(sizes, key=sizes.count)}")
    require_room("groups × sizes", len(frame), max(sizes, default=0))
    cells = as_array(frame.to_numpy(dtype=object, na_value=0, copy=True).tolist(), "arrivals")
    chances = np.zeros((len(frame), max(sizes, default=0)), dtype=cells.dtype)
    chances[:, [size - 1 for size in sizes]] = cells
    if _by_position(frame.index):
        return chances, groups
    if groups is None:
        return chances, frame.index
    rows = type(frame)(chances.T, columns=frame.index)
    return np.array(in_order(rows, list(map(str, groups)), "the frame's rows")), groups


def _by_position(axis: Any) -> bool:
    """Whether this is the 0, 1, 2, … that pandas gives to an axis without labels."""
    return getattr(axis, "start", None) == 0 and axis.step == 1 and axis.name is None
