"""Refuse an assignment that would give away its answers or its points."""

import copy
import re
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path

from nbformat import NotebookNode
from nbgrader.utils import determine_grade, is_grade, is_solution

from fora.companion.classroom._course import Course
from fora.companion.classroom._execute import BoundedExecute, ForgiveWarnings
from fora.companion.classroom._results import error_of
from fora.companion.classroom._sources import SILENT, label, student_copy

_MARKER = r"(BEGIN|END) (SOLUTION|HIDDEN TESTS|MARK SCHEME)\b"
_REGION = r"(?sm)^[^\n]*BEGIN (SOLUTION|HIDDEN TESTS|MARK SCHEME)\b.*?END \1\b"
_FILLERS = {"of", "the", "mark", "marking", "here", "below", "cases", "checks"}
_OPTION = (
    r"""(?im)^ *(?:\++ *\{.*|\W*\{\W*(?:task|points)["'].*|:(?:task|points|tags)\b.*"""
    r"|(?:#\| *)?points: *[\d.]+ *$|[`:]{2,} *\W?code.?cel.*)"
)


def check_markers(path: Path, notebook: NotebookNode) -> None:
    lines = path.read_text(encoding="utf-8-sig").split("\n")
    for cell in notebook.cells:
        for text, fault in _faults(cell):
            found = [n for n, line in enumerate(lines, 1) if line.strip() == text]
            found += [n for n, line in enumerate(lines, 1) if f'{text}"' in line or text in line]
            raise ValueError(f"{path}, line {found[0] if found else '?'}: {text!r} {fault}")


def try_out(course: Course, path: Path, source: NotebookNode, solved_too: bool) -> None:
    """Grade the untouched handout, and warn if the solutions would not earn every point."""
    try:
        blank = student_copy(source)
    except Exception as error:  # each of nbgrader's steps has its own
        raise ValueError(f"{path}: {' '.join(str(error).split())[:300]}") from error
    graded = [c for c in source.cells if c.cell_type == "code" and (is_grade(c) or is_solution(c))]
    if graded and not is_solution(graded[0]):
        raise ValueError(
            f"{path}: there is nowhere to answer {label(graded[0])!r}, since no code cell above "
            "it has BEGIN SOLUTION and END SOLUTION"
        )
    for notebook in [blank, copy.deepcopy(source)][: 1 + solved_too] if graded else []:
        BoundedExecute(config=course.config, log=SILENT).rehearse(notebook, source, path.stem)
        for cell in ForgiveWarnings().preprocess(notebook, {})[0].cells:
            points, most = determine_grade(cell) if is_grade(cell) else (None, 0)
            if points is None or is_solution(cell):
                continue
            earns = f"earns {points:g} of {most:g} points for {label(cell)!r}"
            if notebook is blank and points > 0:
                raise ValueError(f"{path}: the untouched handout {earns}; test an answer there")
            if notebook is not blank and points < most:
                print(f"Warning: the solution in {path} {earns}. {error_of(cell)}".strip())


def _faults(cell: NotebookNode) -> Iterator[tuple[str, str]]:
    for word in [*cell.metadata, *cell.metadata.get("tags", [])]:
        meant = get_close_matches(str(word).lower(), ["task", "points", "locked", "parameters"])
        if word not in (*meant, "tags") and _like(str(word).lower(), *meant):
            yield word, f"should be {meant[0]!r}"
        if word in cell.metadata and _like(str(word).lower(), "marks", "score", "pts"):
            yield word, "should be 'points'"
    outside = re.sub(_REGION, "", cell.source)
    for line in re.findall(_OPTION, outside):
        yield line.strip(), "was not read as the start of a cell, or as its options"
    for line in outside.split("\n"):
        if not re.search(_MARKER, line) and _is_nearly_a_marker(line, cell.cell_type):
            yield line.strip(), "must read BEGIN or END, then SOLUTION or HIDDEN TESTS"
    for region in ["SOLUTION", "HIDDEN TESTS", "MARK SCHEME"]:
        marks = re.findall(f"(?m)^(.*(BEGIN|END) {region}.*)", cell.source)
        if [edge for _, edge in marks] != ["BEGIN", "END"] * (len(marks) // 2):
            yield marks[-1][0].strip(), f"is in a cell whose BEGIN and END {region} do not pair up"


def _is_nearly_a_marker(line: str, cell_type: str = "markdown") -> bool:
    text = line.split("#", 1)[-1]
    spaced = re.sub(r"^\W*(begin|end|start)(?=sol|hid|ans)", r"\1 ", text.lower())
    words = [w for w in re.findall("[a-z]+", spaced) if w not in _FILLERS]
    edges = [w for w in words if _like(w, "begin") or re.fullmatch("(end|start|stop)s?", w)]
    kinds = [w for w in words if _like(w, "solution", "soln", "answer", "hidden", "scheme")]
    others = [w for w in words if w not in edges + kinds and not _like(w, "tests", "hiddentests")]
    if "#" in line and cell_type == "code" and "hidden" in words and not others:
        return True
    if "#" in line and text.isupper():
        return bool(
            set(edges) & {*words[:1], *words[-1:]} - {"start", "starts", "stop", "stops"}
            or kinds
            and not others
            and "here" not in spaced
        )
    is_code = re.search(r"\w *[-+*/=(\[.,<>]+ *\w", text) and "#" not in line
    return bool(edges and (kinds or "hiddentests" in words) and not others and not is_code)


def _like(word: str, *meant: str) -> bool:
    return bool(get_close_matches(word, meant, 1, 0.75))
