"""The tables of the scoreboard page."""

import platform
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from importlib import metadata
from typing import Any

from fora.companion.chapters.evidence import claims
from fora.companion.chapters.runner import Run
from fora.companion.chapters.sources import Book
from fora_book.printing import TAG

_KINDS = ("symbolic", "exact", "optimum", "simulated")
_PLACES = {
    "displayed": "On a line of its own",
    "statement": "Within a sentence of a theorem, definition, example or algorithm",
    "proof": "Within a sentence of a proof",
    "caption": "In the caption of a check",
}
_PACKAGES = ("fora-iu", "numpy", "scipy", "sympy", "matplotlib", "papermill", "jupyter-book")


def tables(book: Book, runs: Sequence[Run], labels: Iterable[str]) -> dict[str, str]:
    """The Markdown that stands for each `{{ name }}` of the scoreboard page."""
    records, rows, known = claims(runs), book.claims | book.results, set(labels)

    def heading(claim: str) -> str:
        label = claim.lower().replace(" ", "-").replace(".", "-")
        name = claim.replace(" ", "\N{NO-BREAK SPACE}")
        return f"**[{name}](#{label})**" if label in known else f"**{name}**"

    def checked(gists: Mapping[str, str]) -> dict[str, list[dict[str, Any]]]:
        return {
            f"{heading(claim)} {gist}": [record for record in records if record["claim"] == claim]
            for claim, gist in gists.items()
        }

    others: dict[str, list[dict[str, Any]]] = {}
    for run in runs:
        for record in claims([run]):
            if record["claim"] not in rows:
                others.setdefault(f"**{record['claim']}** in {_link(run)}", []).append(record)
    formulas = [(run, formula) for run in runs for formula in run.formulas]
    tied = Counter(formula.place for _, formula in formulas if not formula.reason)
    return {
        "tied_count": str(tied.total()),
        "formula_count": str(len(formulas)),
        "tied_formulas": table(
            ["Where it is printed", "Tied"],
            [[name, tied[place]] for place, name in _PLACES.items()],
            widths=[4, 1],
        ),
        "untied_formulas": "\n\n".join(
            f"In {_link(run)}:\n\n$$\n{TAG.sub('', formula.latex)}\n$$\n\n{formula.reason}"
            for run, formula in formulas
            if formula.reason
        )
        or "There are none.",
        "check_count": str(len(records)),
        "paper_claims": _evidence(checked(book.claims)),
        "our_results": _evidence(checked(book.results)),
        "other_claims": _evidence(others),
        "runs": table(
            ["Chapter", "Checks", "Seed", "Seconds"],
            [
                [_link(r), len(r.checks), r.parameters.get("seed", "none"), f"{r.seconds:.1f}"]
                for r in runs
            ],
            widths=[11, 3, 3, 3],
        ),
        "versions": table(
            ["Software", "Version"],
            [
                ["Python", f"{platform.python_version()} on {platform.system()}"],
                *([name, metadata.version(name)] for name in _PACKAGES),
            ],
            widths=[1, 1],
        ),
    }


def table(header: Sequence[str], rows: Iterable[Sequence[Any]], widths: Sequence[int]) -> str:
    """A table of Markdown cells. The widths are what lets the PDF wrap them."""
    lines = [":::{list-table}", ":header-rows: 1", f":widths: {' '.join(map(str, widths))}", ""]
    body = list(rows)
    if not body:
        return "There are none."
    for row in (header, *body):
        lines += [f"{' ' if column else '*'} - {cell}" for column, cell in enumerate(row)]
    return "\n".join([*lines, ":::"])


def _link(run: Run) -> str:
    return f"[{run.chapter.title}](/{run.chapter.document}.md)"


def _evidence(rows: Mapping[str, Sequence[dict[str, Any]]]) -> str:
    def cell(records: Sequence[dict[str, Any]], kind: str) -> str:
        labels = [r["url"].partition("#")[2] for r in records if r["kind"] == kind]
        links = [f"[{number}](#{label})" for number, label in enumerate(labels, start=1)]
        return " ".join(links) or "\N{EN DASH}"

    return table(
        ["Claim", *(kind.capitalize() for kind in _KINDS)],
        [[name, *(cell(records, kind) for kind in _KINDS)] for name, records in rows.items()],
        widths=[38, 17, 17, 14, 14],
    ).replace(":header-rows:", ":class: scoreboard\n:header-rows:")
