"""The tables of the scoreboard page."""

import platform
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from importlib import metadata

from docutils import nodes

from fora.companion.chapters.chains import Chain, Hypothesis
from fora.companion.chapters.runner import Run
from fora.companion.chapters.sources import Book
from fora.companion.chapters.steps import Basis, Step
from fora_book.marks import link_to, unchecked_hypotheses
from fora_book.printing import TAG

_KINDS = ("symbolic", "exact", "optimum", "simulated")
_BASES = (Basis.PROOF, Basis.INSTANCES, Basis.WORDS)
_PLACES = {
    "displayed": "On a line of its own",
    "statement": "Within a sentence of a theorem, definition, example or algorithm",
    "proof": "Within a sentence of a proof",
    "summary": "Within a sentence of a summary",
    "solution": "Within a sentence of a solution",
    "prose": "In what an exercise asks to be shown",
    "caption": "In the caption of a check",
}
_PACKAGES = ("fora-iu", "numpy", "scipy", "sympy", "matplotlib", "papermill", "jupyter-book")
_NONE = "There are none."
_EMPTY_CELL = "\N{EN DASH}"

# A step, with the run of its chapter.
_Placed = tuple[Run, Step]


def tables(book: Book, runs: Sequence[Run], labels: Iterable[str]) -> dict[str, str]:
    """Write what the build fills into the scoreboard page.

    Parameters
    ----------
    book
        The sources, whose settings list the rows.
    runs
        The executed chapters.
    labels
        The book's labels. A claim links to its statement if that has one.

    Returns
    -------
    dict
        The Markdown that stands for each ``{{ name }}``.
    """
    known = set(labels)
    steps = [(run, step) for run in runs for step in run.review.steps]
    checks = [(run, step) for run, step in steps if step.basis is not Basis.WORDS]
    chains = [(run, chain) for run in runs for chain in run.review.chains]
    return {
        "check_count": str(len(checks)),
        "paper_claims": _evidence(_by_claim(checks, book.claims, known)),
        "our_results": _evidence(_by_claim(checks, book.results, known)),
        "other_claims": _evidence(_by_chapter(checks, leaving_out=book.claims | book.results)),
        "chain_counts": _chain_counts([chain for _, chain in chains]),
        "chains": "\n\n".join(_chain(run, chain) for run, chain in chains),
        "other_words": _other_words(steps),
        **_formulas(runs),
        "runs": _runs(runs),
        "versions": _versions(),
    }


def table(
    header: Sequence[str], rows: Iterable[Sequence[object]], widths: Sequence[int], style: str = ""
) -> str:
    """Write a table in MyST.

    Parameters
    ----------
    header, rows
        Its cells, each a line of Markdown.
    widths
        The columns' relative widths, which are what lets the PDF wrap them.
    style
        Its class in the style sheets, if it has one.

    Returns
    -------
    str
        The table, or a sentence if it has no rows.
    """
    body = list(rows)
    if not body:
        return _NONE
    lines = [":::{list-table}"]
    if style:
        lines.append(f":class: {style}")
    lines += [":header-rows: 1", f":widths: {' '.join(map(str, widths))}", ""]
    for first, *others in (header, *body):
        lines.append(f"* - {first}")
        lines += [f"  - {cell}" for cell in others]
    return "\n".join([*lines, ":::"])


def _by_claim(
    checks: Sequence[_Placed], gists: Mapping[str, str], labels: Collection[str]
) -> dict[str, list[_Placed]]:
    rows = {}
    for claim, gist in gists.items():
        heading = f"{_heading(claim, labels)} {gist}"
        rows[heading] = [(run, step) for run, step in checks if step.label == claim]
    return rows


def _by_chapter(
    checks: Sequence[_Placed], leaving_out: Collection[str]
) -> dict[str, list[_Placed]]:
    rows: dict[str, list[_Placed]] = {}
    for run, step in checks:
        if step.label not in leaving_out:
            rows.setdefault(f"**{step.label}** in {_chapter_link(run)}", []).append((run, step))
    return rows


def _evidence(rows: Mapping[str, Sequence[_Placed]]) -> str:
    """Write a row for each claim, with a numbered link to each of its checks under its kind."""
    header = ["Claim", *(kind.capitalize() for kind in _KINDS)]
    cells = [[name, *(_chips(checks, kind) for kind in _KINDS)] for name, checks in rows.items()]
    return table(header, cells, widths=[38, 17, 17, 14, 14], style="scoreboard")


def _chips(checks: Sequence[_Placed], kind: str) -> str:
    chosen = [(run, step) for run, step in checks if step.record.content["kind"] == kind]
    links = [
        link_to(step, run.chapter.name, str(number))
        for number, (run, step) in enumerate(chosen, start=1)
    ]
    return " ".join(links) or _EMPTY_CELL


def _chain_counts(chains: Sequence[Chain]) -> str:
    rows = []
    for chain in chains:
        counts = Counter(step.basis for step in chain.links)
        cells = [counts[basis] or _EMPTY_CELL for basis in _BASES]
        rows.append([f"[{chain.title}](#{_chain_label(chain)})", *cells])
    header = ["Links of", *(basis.value.capitalize() for basis in _BASES)]
    return table(header, rows, widths=[3, 2, 2, 2])


def _chain(run: Run, chain: Chain) -> str:
    """Write one theorem's links, and then its hypotheses."""
    links = [_link_row(run, step) for step in chain.links]
    parts = [f"({_chain_label(chain)})=\n### The chain of {chain.title}"]
    parts.append(table(["Link", "Shown"], links, [5, 2], "chain"))
    if chain.hypotheses:
        rows = [[hypothesis.fact, _test_of(run, hypothesis)] for hypothesis in chain.hypotheses]
        parts.append(table(["Hypothesis", "Is it needed?"], rows, [2, 3], "hypotheses"))
    if chain.definitions:
        parts.append(f"Its statement also defines {', '.join(map(str, chain.definitions))}.")
    return "\n\n".join(parts)


def _chain_label(chain: Chain) -> str:
    return nodes.make_id(f"chain of {chain.title}")


def _link_row(run: Run, step: Step) -> list[str]:
    text = " ".join(step.caption.split())
    if step.name:
        text = f"**{step.name}.** {text}"
    # What no machine checks must be in plain sight.
    if step.basis is Basis.WORDS and (claimed := step.facts("claims")):
        text += f" It gives {', '.join(map(str, claimed))}."
    if unchecked := unchecked_hypotheses(step):
        text += f" {unchecked}"
    if closed := step.listed("closes"):
        text += f" It ends the supposition {', '.join(map(str, closed))}."
    return [text, link_to(step, run.chapter.name, step.basis.value)]


def _test_of(run: Run, hypothesis: Hypothesis) -> str:
    if hypothesis.check is None:
        return f"No, it is more than is needed. {hypothesis.remark}"
    near_miss = link_to(hypothesis.check, run.chapter.name, "near miss")
    return f"Yes, by a {near_miss}. {hypothesis.remark}"


def _other_words(steps: Sequence[_Placed]) -> str:
    """Write the steps in words that no theorem's chain lists."""
    rows = []
    for run, step in steps:
        is_listed = any(step in chain.links for chain in run.review.chains)
        if step.basis is Basis.WORDS and not is_listed:
            text, link = _link_row(run, step)
            rows.append([f"**{step.label}** in {_chapter_link(run)}. {text}", link])
    return table(["Step", "Shown"], rows, [5, 2], "chain")


def _formulas(runs: Sequence[Run]) -> dict[str, str]:
    formulas = [(run, formula) for run in runs for formula in run.formulas]
    tied = Counter(formula.place for _, formula in formulas if not formula.reason)
    untied = [
        f"In {_chapter_link(run)}:\n\n$$\n{TAG.sub('', formula.latex)}\n$$\n\n{formula.reason}"
        for run, formula in formulas
        if formula.reason
    ]
    rows = [[name, tied[place]] for place, name in _PLACES.items()]
    return {
        "tied_count": str(tied.total()),
        "formula_count": str(len(formulas)),
        "tied_formulas": table(["Where it is printed", "Tied"], rows, widths=[4, 1]),
        "untied_formulas": "\n\n".join(untied) or _NONE,
    }


def _runs(runs: Sequence[Run]) -> str:
    rows = []
    for run in runs:
        seed = run.parameters.get("seed", "none")
        rows.append([_chapter_link(run), len(run.checks), seed, f"{run.seconds:.1f}"])
    return table(["Chapter", "Checks", "Seed", "Seconds"], rows, widths=[11, 3, 3, 3])


def _versions() -> str:
    rows = [["Python", f"{platform.python_version()} on {platform.system()}"]]
    rows += [[name, metadata.version(name)] for name in _PACKAGES]
    return table(["Software", "Version"], rows, widths=[1, 1])


def _heading(claim: str, labels: Collection[str]) -> str:
    """Write a claim's name in bold, as a link to its statement if that has a label."""
    label = claim.lower().replace(" ", "-").replace(".", "-")
    name = claim.replace(" ", "\N{NO-BREAK SPACE}")
    return f"**[{name}](#{label})**" if label in labels else f"**{name}**"


def _chapter_link(run: Run) -> str:
    return f"[{run.chapter.title}](/{run.chapter.document}.md)"
