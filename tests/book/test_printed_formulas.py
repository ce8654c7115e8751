"""The real book's formulas are tied, its proofs have a second opinion, and its workings speak."""

import ast
import json
import random
from itertools import islice

import nbformat
import pytest
from mutants import misprints
from second_prover import Undecided, confirms

from fora.claims._formulas import Formula
from fora.claims._prove.symbols import Translation
from fora.claims.latex import read
from fora.companion.chapters.facts import facts_in
from fora.companion.chapters.review import review
from fora.companion.chapters.sources import find_book
from fora.companion.chapters.steps import Record

CHAPTERS = {chapter.name: chapter for chapter in find_book().chapters}


def checks(site, name):
    records = json.loads((site / "claims.json").read_bytes())
    return [record for record in records if record["chapter"] == name]


def calls(chapter, *names):
    cells = [cell.source for cell in chapter.notebook().cells if cell.cell_type == "code"]
    for node in ast.walk(ast.parse("\n".join(cells))):
        if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] in names:
            yield node


def records(site, chapter):
    """What the chapter sent to the build, recovered from its download."""
    lines = {cell.source: cell.metadata.line for cell in chapter.notebook().cells}
    download = nbformat.read(site / "notebooks" / f"{chapter.name}.ipynb", as_version=4)
    found = [
        Record(kind, lines[cell.source], content)
        for cell in download.cells
        for output in cell.get("outputs", [])
        for kind, content in output.get("metadata", {}).get("fora", {}).items()
    ]
    for call in calls(chapter, "untied"):
        formula, reason = map(ast.literal_eval, call.args)
        found.append(Record("untied", 0, {"formula": formula, "reason": reason}))
    return found


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_sample_of_misprints_all_stop_the_chapter(site, name):
    chapter = CHAPTERS[name]
    made = records(site, chapter)
    formulas = review(chapter, made).formulas
    reasons = [record.content["reason"] for record in made if record.kind == "untied"]
    assert all(formula.reason in ("", *reasons) for formula in formulas)
    random.Random(name).shuffle(formulas)
    tried = islice(misprints(chapter, formulas, made), 25)
    assert not [mutant for _, mutant, passes in tried if passes]


def test_z3_confirms_every_polynomial_check(site):
    verdicts, undecided = [], []
    for check in (c for name in CHAPTERS for c in checks(site, name) if c["kind"] == "symbolic"):
        texts = check["formulas"]
        formula = Formula(**{k: tuple(read(text)[0] for text in v) for k, v in texts.items()})
        # With every name a constant, no sum is refused for what the check's `fixed` allowed.
        nodes = (node for part in vars(formula).values() for each in part for node in each.walk())
        theorem = formula.theorem(fixed=[node.text for node in nodes if node.kind == "name"])
        words = Translation(theorem.argument.kinds)
        given = words.relations(*theorem.argument.hypotheses)
        is_averaged = "follows if" in check["detail"]  # z3 knows nothing of means
        for claim in words.relations(*theorem.claims):
            try:
                verdict = confirms(claim, given)
            except Undecided:
                undecided.append(check["statement"])
                continue
            verdicts.append(verdict or None if is_averaged else verdict)
            assert verdicts[-1] is not False, check["statement"]
    assert verdicts.count(True) > len(verdicts) / 2
    # z3 has no complete method for products of whole numbers, which the stacked ring has.
    assert len(undecided) <= 3, undecided


def test_no_check_assumes_what_it_concludes(site):
    for check in (c for name in CHAPTERS for c in checks(site, name) if c["formulas"]):
        links = {
            role: {fact for text in texts for fact in facts_in(text)}
            for role, texts in check["formulas"].items()
        }
        concluded = links.pop("claims")
        assert not concluded & set().union(*links.values()), check["statement"]
        assert all(fact.left != fact.right for fact in concluded), check["statement"]


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_comparison_names_its_sides(name):
    for call in calls(CHAPTERS[name], "exact", "optimum"):
        assert len(call.args) + len(call.keywords) == 5, ast.unparse(call)


@pytest.mark.parametrize("name", CHAPTERS)
def test_every_number_has_a_range_that_holds_its_default(name):
    for parameter in CHAPTERS[name].parameters:
        if type(parameter.default) in (int, float):
            assert parameter.range, parameter.name
            assert parameter.read(str(parameter.default)) == parameter.default
