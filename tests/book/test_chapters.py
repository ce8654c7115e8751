"""Honest chapters pass with other numbers and other seeds.

A simulated check raises a false alarm for at most one seed in a million, so all these runs
together do so for fewer than one choice of seeds in ten thousand.
"""

import re
import subprocess
import sys

import pytest
from quickly import run_quickly
from sweep import faults, random_point

from fora.companion.chapters.sources import find_book

CHAPTERS = {chapter.name: chapter for chapter in find_book().chapters}
# A sample of what `make audit` tries, on short days to keep it quick.
VARIATIONS = {
    "doubled stock, heavy load": {"stock": 24, "load": 2.0, "slots": 7, "seed": 2024},
    "light load": {"load": 0.6, "slots": 5, "seed": 77},
    "at random": None,
}


@pytest.mark.parametrize("variation", VARIATIONS)
@pytest.mark.parametrize("name", CHAPTERS)
def test_other_numbers_keep_every_check_and_reach_the_prose(name, variation):
    chapter = CHAPTERS[name]
    default = {p.name: p.default for p in chapter.parameters}
    values = {"episodes": 20_000} | (VARIATIONS[variation] or random_point(chapter, 0, most=40))
    values = {k: v for k, v in values.items() if k in default}
    run = run_quickly(chapter, values, proofs=False)
    calls = re.findall(r"\.(symbolic|evaluated|exact|optimum|simulated)\(", chapter.text)
    assert len(run.checks) >= len(calls)
    assert not list(faults(run))
    prose = " ".join(
        cell.source if cell.cell_type == "markdown" else cell.metadata.get("caption", "")
        for cell in run.notebook.cells
    )
    for parameter in {"stock", "load"} & values.keys():
        if f"{{{{ {parameter} }}}}" in chapter.text:
            assert re.search(rf"\b{values[parameter]:g}\b", prose)


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_code_cells_pass_ruff(name):
    cells = [c.source for c in CHAPTERS[name].notebook().cells if c.cell_type == "code"]
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--select", "F,E7,E9", "-"]
    done = subprocess.run(command, input="\n".join(cells), capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout
