"""Time and peak memory of `fora compare` as the log grows. Prints Markdown table rows."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

GROUPS = "Clinic", "Families", "Shelter", "Walk-ins"


def write_log(path: Path, rows: int) -> None:
    """A year of unsorted requests, timed to the second, so that almost no two times are alike."""
    rng = np.random.default_rng(0)
    with path.open("w", encoding="utf-8") as file:
        file.write("time,group,quantity\n")
        for _ in range(rows // 10_000):  # in pieces: a child's peak starts from its parent's
            times = np.datetime64("2024-01-01T00:00:00") + rng.integers(365 * 86_400, size=10_000)
            groups, sizes = rng.choice(GROUPS, 10_000), rng.integers(1, 11, 10_000)
            file.writelines(f"{t},{g},{s}\n" for t, g, s in zip(times, groups, sizes, strict=True))


def measure(*arguments: str) -> str:
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    child = subprocess.Popen([sys.executable, *arguments], **quiet)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"failed: python {' '.join(arguments)}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return f"{time.perf_counter() - start:.1f} s | {peak / 1e6:.0f} MB"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for rows in (100_000, 1_000_000):
            path = Path(folder) / f"{rows}.csv"
            write_log(path, rows)
            read = measure("-c", "import sys, fora.logs; fora.logs.read(sys.argv[1])", str(path))
            print(f"| Read a CSV log of {rows:,} rows | {read} |")
            whole = measure("-m", "fora", "compare", str(path), "--stock", "500")
            print(f"| `fora compare` on it: 365 days, 4 groups, stock 500 | {whole} |")


if __name__ == "__main__":
    main()
