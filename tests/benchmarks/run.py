"""Print the tables of the performance page. Name some parts to run only those."""

import importlib
import os
import platform
import sys
from pathlib import Path

PARTS = ["speed", "growth", "logs", "classroom"]

if __name__ == "__main__":
    parts = sys.argv[1:] or PARTS
    if unknown := set(parts) - set(PARTS):
        sys.exit(f"there is no part {min(unknown)!r}, only {', '.join(PARTS)}")
    # One core for every contestant. This has to be set before numpy loads.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", NUMBA_NUM_THREADS="1")
    sys.path.append(str(Path(__file__).parents[1]))
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    for part in parts:
        print(f"\n## {part}\n", flush=True)
        importlib.import_module(f"bench_{part}").main()
