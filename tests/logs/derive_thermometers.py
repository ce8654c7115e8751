"""Derive the shipped figures and the synthetic sample from the real log.

python tests/logs/derive_thermometers.py LOG fora/logs/thermometers

Run it again when a policy changes. With FORA_THERMOMETERS set to the log's path, the tests check
that the shipped figures are current.
"""

import argparse
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fora import logs
from fora._sheets import write_atomically
from fora.logs.thermometers import _FIGURES, MAX_SIZE, PRIORITIES, SAMPLE

STOCKS = sorted({*range(10, 101, 10), 25, 75, 150, 200})


def replays(log: logs.Log, stock: int, hold_out: int) -> dict[str, Any]:
    result = logs.compare(log, stock, priorities=PRIORITIES, max_size=MAX_SIZE, hold_out=hold_out)
    rows = result.as_dict()["replayed"]
    for name, replay in result.replayed.items():
        rows[name] |= {"fill_ratio": replay.fill_ratio.tolist(), "lead": replay.lead}
    return rows


def figures(log: logs.Log, stocks: Sequence[int]) -> str:
    summary = logs.summarise(log, MAX_SIZE)
    document = {
        "version": 1,
        "credit": "From data of GetUsPPE and Michele Samorani (MIT licence): see NOTICE.txt.",
        "groups": summary.groups,
        "counts": {
            name: getattr(summary, name).tolist()
            for name in ("by_band", "by_size", "requests", "units")
        },
        "replayed": {stock: replays(log, stock, 0) for stock in stocks},
        "held_out": {stock: replays(log, stock, len(summary.requests) // 3) for stock in stocks},
    }
    rounded = json.loads(json.dumps(document), parse_float=lambda text: round(float(text), 5))
    # One line for each list of numbers and each policy's results keeps a diff readable.
    innermost = r'\{\s+"fill_ratio"[^{}]*\}|\[[^\[\]]*\]'
    return re.sub(innermost, lambda m: " ".join(m[0].split()), json.dumps(rounded, indent=1)) + "\n"


def sample(summary: logs.Summary) -> str:
    log = summary.draw(seed=0)
    rows = (
        f"{time.item():%Y-%m-%d %H:%M},{log.groups[group]},{size}\n"
        for time, group, size in zip(log.time, log.group, log.size, strict=True)
    )
    title = "SYNTHETIC: made-up requests drawn from the totals of a real log (see NOTICE.txt)\n"
    return title + "time,facility,quantity\n" + "".join(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description="Derive the case study's figures from its log.")
    parser.add_argument("log", type=Path)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    log = logs.read(arguments.log)
    files = {
        _FIGURES.name: figures(log, STOCKS),
        SAMPLE.name: sample(logs.summarise(log, MAX_SIZE)),
    }
    for name, text in files.items():
        write_atomically(arguments.folder / name, text.encode("utf-8"))


if __name__ == "__main__":
    main()
