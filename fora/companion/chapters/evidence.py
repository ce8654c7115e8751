"""A run of the whole book, and the record of its checks."""

import os
import pickle
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fora.companion.chapters.downloads import plain_notebook
from fora.companion.chapters.runner import Run, run_chapters
from fora.companion.chapters.sources import Book

# Names the file in which `fora build` hands its runs to Sphinx, so that the site and the PDF
# share one execution.
RUNS_FILE = "FORA_RUNS"


def runs_for(book: Book) -> list[Run]:
    """The book's executed chapters: those handed over by `fora build`, or else fresh ones."""
    if handed_over := os.environ.get(RUNS_FILE):
        return pickle.loads(Path(handed_over).read_bytes())
    runs = run_chapters(book.chapters)
    _require_evidence(book, runs)
    for run in runs:
        plain_notebook(run, book)  # so that a refusal comes before Sphinx has written anything
    return runs


def anchor(chapter: str, number: int) -> str:
    """The label of a chapter's check, counting from 1."""
    return f"check-{chapter}-{number}"


def claims(runs: Sequence[Run]) -> list[dict[str, Any]]:
    """One record a check, in reading order. `url` is relative to the root of the site."""
    return [
        {
            **check,
            "chapter": run.chapter.name,
            "url": f"{run.chapter.document}.html#{anchor(run.chapter.name, number)}",
        }
        for run in runs
        for number, check in enumerate(run.checks, start=1)
    ]


def _require_evidence(book: Book, runs: Sequence[Run]) -> None:
    checked = {record["claim"] for record in claims(runs)}
    if missing := [claim for claim in book.claims | book.results if claim not in checked]:
        raise ValueError(f"scoreboard: no chapter checks {', '.join(missing)}")
