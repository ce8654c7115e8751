"""How results and long runs show themselves. `fora.tables` does the formatting."""

import sys
from typing import Any

QUIET_SECONDS = 3


class Tabular:
    """Something that displays as its table."""

    def table(self) -> Any:
        raise NotImplementedError

    def to_frame(self) -> Any:
        """The table as a pandas DataFrame, with its numbers at full precision."""
        return self.table().to_frame()

    def __repr__(self) -> str:
        return repr(self.table())

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()


def progress_bar(**settings: Any) -> Any:
    from tqdm import tqdm

    # A file cannot erase a bar, so there the bar ends its line and stays.
    erasable = "ipykernel" in sys.modules or sys.stderr.isatty()
    return tqdm(delay=QUIET_SECONDS, leave=not erasable, mininterval=0.5, **settings)
