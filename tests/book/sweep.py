"""Values for a chapter's parameters from all over their ranges, and what a rerun must satisfy."""

import math
import random
import re
from itertools import product

RAW = re.compile(r"\{\{ |\bnan\b|\binf\b|np\.float|Fraction\(|-0\.0+\b")


def corners(chapter):
    """Every combination of the ranges' ends. The seed varies, and the episodes take turns."""
    ends = {p.name: p.range[:2] for p in chapter.parameters if p.range}
    aside = {name: ends.pop(name) for name in ("seed", "episodes") if name in ends}
    for k, values in enumerate(product(*ends.values())):
        turns = {name: both[k.bit_count() % 2] for name, both in aside.items()}
        yield dict(zip(ends, values, strict=True)) | turns


def random_point(chapter, seed, most=math.inf):
    """Each value is uniform on a logarithmic scale, where its range allows one.

    `most` keeps the stock low, and with it the episodes, for a quick run.
    """
    rng, values = random.Random(f"{chapter.name} {seed}"), {}
    for p in (p for p in chapter.parameters if p.range):
        low, high, even = p.range
        high = min(high, {"stock": most, "episodes": 500 * most}.get(p.name, high))
        x = (
            math.exp(rng.uniform(*map(math.log, (low, high))))
            if low > 0
            else rng.uniform(low, high)
        )
        step = 2 if even else 1
        x = float(f"{x:.2g}") if isinstance(p.default, float) else step * round(x / step)
        values[p.name] = min(max(x, low), high)
    return values


def faults(run):
    """What a reader of this run should not see."""
    for cell in run.notebook.cells:
        prose = cell.source if cell.cell_type == "markdown" else cell.metadata.get("caption", "")
        for raw in RAW.findall(prose):
            yield f"{raw!r} in the text at line {cell.metadata.line}"
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                yield f"a warning: {output.text.strip()}"
            lines = output.get("data", {}).get("text/plain", "").splitlines()
            if lines and re.match(r"Group +Slot +Asked", lines[0]) and len(lines) < 3:
                yield f"an empty table at line {cell.metadata.line}"
