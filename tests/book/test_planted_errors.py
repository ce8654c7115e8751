"""The checks can fail: each error, planted alone, must stop the chapter that it concerns."""

import dataclasses
import shutil
from pathlib import Path

import pytest

import fora
from fora.companion.chapters.runner import run_chapters
from fora.companion.chapters.sources import find_book

CALIBRATED, CYCLIC = "policies/calibrated.py", "policies/cyclic_blocks.py"

# name: (chapter, the claim whose check fails, file in fora/ or None for the chapter, right, wrong)
ERRORS = {
    "no screening before the coin": (
        "calibrated", "Theorem 4.5", CALIBRATED,
        "chance *= self._priority(group)", "pass",
    ),
    "R in place of R_beta": (
        "calibrated", "Theorem 4.5", CALIBRATED,
        "1 / (1 + day.load)", "1 / (1 + sum(day.expected_demand) / day.stock)",
    ),
    "1/R in place of 1/(1 + R)": (
        "gamma-table", "Proposition A.1", CALIBRATED, "1 / (1 + day.load)", "1 / day.load",
    ),
    "gamma one slot late": (
        "gamma-table", "Proposition A.1", CALIBRATED,
        "tails[:-1].cumsum", "np.vstack([tails[:1], tails[:-2]]).cumsum",
    ),
    "no partial fills": (
        "all-or-nothing", "Theorem 6.3", CALIBRATED,
        "np.minimum(stock, size) *", "size * (size <= stock) *",
    ),
    "no screening before the ring": (
        "cyclic-blocks", "Theorem 5.4", CYCLIC, "requests.size * passed", "requests.size",
    ),
    "a block that does not wrap": (
        "cyclic-blocks", "Theorem 5.3", CYCLIC,
        "self.start = start", "size = np.minimum(size, self._stock - start); self.start = start",
    ),
    "a fixed start": (
        "cyclic-blocks", "Theorem 5.3", CYCLIC,
        "requests.episode, start,", "requests.episode, 0 * start,",
    ),
    "T - 1 in the exponent": (
        "cyclic-blocks", "Section 5", "bounds.py",
        "(1 - load / slots) ** slots", "(1 - load / slots) ** (slots - 1)",
    ),
    "a power bound without its range": (
        "cyclic-blocks", "Theorem 5.3", None,
        "exp(-x),\n    given=[x <= T]", "exp(-x),\n    given=[]",
    ),
    "Example 4.6 forgets the priorities": (
        "time-varying-limit", "Example 4.6", "examples.py",
        "sum(early, Fraction(0))", "len(early)",
    ),
    "Example 5.5 does not pay for its sprinkle": (
        "stationary-limit", "Example 5.5", "examples.py",
        "(rho - lam * weight) / slots", "rho / Fraction(slots)",
    ),
    "requests for exactly half": (
        "all-or-nothing", "Example 6.2", "examples.py", "// 2 + 1", "// 2",
    ),
    "an optimum that holds nothing back": (
        "time-varying-limit", "Theorem 4.7|Example 4.6", "policies/_pricing.py",
        "held.sum(axis=3, dtype=np.int32)", "0 * held.sum(axis=3, dtype=np.int32)",
    ),
    "fairness from the best-served group": (
        "measure", "Section 1.2", "evaluation.py",
        ".min(initial=1)", ".max(initial=0)",
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", ERRORS)
def test_the_chapter_fails(name, tmp_path, monkeypatch):
    chapter_name, claim, file, right, wrong = ERRORS[name]
    (chapter,) = find_book().choose([chapter_name])
    copy = shutil.copytree(Path(fora.__file__).parent, tmp_path / "fora")
    text = (copy / file).read_text(encoding="utf-8") if file else chapter.text
    assert text.count(right) == 1, "the line to be spoilt has changed"
    if file:
        (copy / file).write_text(text.replace(right, wrong), encoding="utf-8")
    else:
        chapter = dataclasses.replace(chapter, text=text.replace(right, wrong))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(ValueError, match=rf"^{chapter_name}, .*CheckFailed: ({claim}) failed"):
        run_chapters([chapter])
