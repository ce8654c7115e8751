"""A progress bar that appears only on long runs."""

import sys
from typing import Any

QUIET_SECONDS = 3


def progress_bar(**settings: Any) -> Any:
    from tqdm import tqdm

    # A file cannot erase a bar, so there the bar ends its line and stays.
    erasable = "ipykernel" in sys.modules or sys.stderr.isatty()
    return tqdm(delay=QUIET_SECONDS, leave=not erasable, mininterval=0.5, **settings)
