"""Print the tables of the performance page. Name some parts to run only those."""

import os
import platform
import subprocess
import sys
from pathlib import Path

PARTS = ["speed", "growth", "logs", "classroom"]

if __name__ == "__main__":
    parts = sys.argv[1:] or PARTS
    if unknown := set(parts) - set(PARTS):
        sys.exit(f"there is no part {min(unknown)!r}, only {', '.join(PARTS)}")
    # One core for every contestant, and a fresh process for each part's memory.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", NUMBA_NUM_THREADS="1")
    here = Path(__file__).resolve().parent
    os.environ["PYTHONPATH"] = os.pathsep.join([str(here), str(here.parent)])
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    for part in parts:
        print(f"\n## {part}\n", flush=True)
        code = f"from bench_{part} import main; main()"
        subprocess.run([sys.executable, "-c", code], check=True)
