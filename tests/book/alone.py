"""Run a notebook's cells in IPython, in a process that has yet to import fora."""

import os
import sys
import tempfile

from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config


def in_ipython(cells, folder):
    """The metadata of all that the cells display. No figure is painted."""
    assert "fora" not in sys.modules
    os.chdir(folder)
    outputs, config = [], Config({"HistoryManager": {"enabled": False}})
    with tempfile.TemporaryDirectory() as home:
        shell = InteractiveShell.instance(config=config, ipython_dir=home)
        shell.display_formatter.mimebundle_formatter.enabled = False
        shell.display_pub.publish = lambda data, metadata=None, **_: outputs.append(metadata or {})
        for cell in cells:
            shell.run_cell(cell).raise_error()
    return outputs
