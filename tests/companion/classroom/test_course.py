"""Running the commands again, marking by hand, and nbgrader's own commands."""

import csv
import json
import os
import subprocess
import sys

import pytest
from classwork import (
    QUIZ,
    SOURCES,
    cell,
    feedback,
    fora,
    hand_in,
    handout,
    quiz_course,
    rows_of,
    save_sheet,
    sheet,
    snapshot,
    solved,
)
from nbgrader.api import Gradebook

from fora.companion.classroom import _assign


@pytest.fixture
def course(tmp_path):
    return quiz_course(tmp_path, ["007,Student A", "s002,Student B"])


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def refusal(capsys, *arguments):
    capsys.readouterr()
    assert fora(*arguments) == 1
    (line,) = capsys.readouterr().err.splitlines()
    return line


def test_numbers_depend_on_the_id_alone(course, tmp_path):
    (tmp_path / "other").mkdir()
    other = quiz_course(tmp_path / "other", ["s003,Student C", "s002,Renamed"])
    assert handout(course, "s002") == handout(other, "s002") != handout(course, "007")
    # Courses under way depend on this value, so it must never change.
    assert cell(handout(course, "007"), "given-double-1")["source"] == ["seed = 197876631"]


def test_assigning_again_keeps_edits_and_carries_them_down(course, tmp_path, capsys):
    hand_in(course, "007", solved(course, "007"))
    assert fora("assign", course) == 0
    before = snapshot(course)
    assert fora("assign", course) == 0
    assert snapshot(course) == before

    edit(course / "assignments/quiz.md", "Why?", "Why so?")
    edit(course / "handouts/007/quiz/quiz.ipynb", "A quiz", "A quiz in large print")
    (course / "assignments/second.md").write_text(QUIZ, encoding="utf-8")
    (course / "source/quiz/data.txt").write_text("1 2 3", encoding="utf-8")
    (tmp_path / "roster.csv").write_text("id\n007\ns002\ns003", encoding="utf-8")
    options = ["--roster", tmp_path / "roster.csv", "--sources", tmp_path / "sources"]
    assert fora("assign", course, *options) == 0
    assert "Kept your edited handouts/007/quiz/quiz.ipynb" in capsys.readouterr().out
    assert "large print" in json.dumps(handout(course, "007"))
    assert "Why so?" in json.dumps(handout(course, "s002"))
    assert (course / "handouts/s003/second/second.ipynb").exists()
    assert (course / "handouts/s003/quiz/data.txt").exists()
    for kept in ["submitted/007/quiz/quiz.ipynb", "nbgrader_config.py"]:
        assert (course / kept).read_bytes() == before[course / kept]

    edit(course / "source/quiz/quiz.ipynb", "Halving", "Edited in Jupyter")
    assert fora("assign", course) == 0
    assert "Edited in Jupyter" in json.dumps(handout(course, "s002"))


def test_marks_survive_whatever_is_run_again(course, capsys):
    hand_in(course, "007", solved(course, "007"))
    assert fora("grade", course) == 0
    rows = sheet(course)
    rows[1].update(points="1", comment="Copied from the board")
    rows[2].update(points="3,5", comment="Très bien")
    rows[5].update(points="4")  # handed in on paper
    as_saved = [row | {"student": row["student"].lstrip("0"), "mine": "keep me"} for row in rows]

    # A late notebook is graded while the sheet is open, and then the old sheet is saved over it.
    hand_in(course, "s002", solved(course, "s002", why="YOUR ANSWER HERE"))
    ran = (course / "autograded/007/quiz/quiz.ipynb").stat().st_mtime_ns
    assert fora("grade", course) == 0
    assert (course / "autograded/007/quiz/quiz.ipynb").stat().st_mtime_ns == ran
    save_sheet(course, as_saved, delimiter=";")
    assert fora("grade", course) == 0
    marked = ["2", "1", "3.5", "2", "3", "4"]
    assert [row["points"] for row in sheet(course)] == marked
    assert "keep me" in (course / "edited/grades-1.csv").read_text(encoding="utf-8")
    assert "Très bien" in feedback(course, "007") and "the board" in feedback(course, "007")

    edit(course / "assignments/quiz.md", "halve(6) == 3", "halve(8) == 4")
    assert fora("assign", course) == fora("grade", course) == 0
    assert (course / "autograded/007/quiz/quiz.ipynb").stat().st_mtime_ns != ran
    assert [row["points"] for row in sheet(course)] == marked
    assert rows_of(course, "007")["why"]["status"] == "marked by hand"

    hand_in(course, "007", solved(course, "007", double="double = abs", why="Second thoughts"))
    hand_in(course, "s002", b"spoilt")
    assert fora("grade", course) == 0
    assert [row["points"] for row in sheet(course)] == ["0", "1", "3.5", "0", "0", "4"]
    assert "Handed in again since you marked 'why'" in capsys.readouterr().out

    for typed, why in [("5", "5 points is not from 0 to"), ("good", "'good' is not a number")]:
        rows = sheet(course)
        rows[2]["points"] = typed
        save_sheet(course, rows)
        assert f"grades.csv, line 4: {why}" in refusal(capsys, "grade", course)
        assert sheet(course) == rows

    edit(course / "assignments/quiz.md", ":task: halve", ":task: split")
    before = snapshot(course / "source")
    assert "cannot gain or lose a cell" in refusal(capsys, "assign", course)
    assert snapshot(course / "source") == before


def test_nbgraders_own_commands_work_in_the_course(course):
    def nbgrader(*arguments):
        command = [sys.executable, "-m", "nbgrader", *arguments]
        subprocess.run(command, cwd=course, check=True, capture_output=True)

    hand_in(course, "007", solved(course, "007", halve="halve = abs"))
    hand_in(course, "007", b"2030-01-01 12:00:00 UTC", "quiz/timestamp.txt")  # as collect does
    hand_in(course, "007", b"abc", "quiz/submission_secret.txt")
    released = snapshot(course / "release")
    nbgrader("generate_assignment", "quiz", "--force")
    assert snapshot(course / "release") == released
    nbgrader("autograde", "quiz")
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}") as gradebook:  # as formgrader does
        mark = gradebook.find_grade("why", "quiz", "quiz", "007")
        mark.manual_score, mark.needs_manual_grade = 1.5, False
        gradebook.db.commit()
    nbgrader("generate_feedback", "quiz")
    page = feedback(course, "007")
    assert "3.5 of 9 points" in page and "8675" not in page
    assert fora("grade", course) == 0
    assert feedback(course, "007") == page
    assert [row["points"] for row in rows_of(course, "007").values()] == ["2", "0", "1.5"]
    if os.name == "posix":  # nbgrader has no exchange on Windows
        (course / "exchange").mkdir()
        nbgrader("release_feedback", "quiz", f"--Exchange.root={course / 'exchange'}")
        assert page.encode() in snapshot(course / "exchange").values()
    nbgrader("export", "--to", "export.csv")
    exported = csv.DictReader((course / "export.csv").read_text(encoding="utf-8").splitlines())
    assert {row["student_id"]: row["score"] for row in exported} == {"007": "3.5", "s002": "0.0"}


@pytest.mark.parametrize(
    ("old", "new", "why"),
    [
        (":points: 3\n", "", "needs both a 'task' and 'points'"),
        (":task: halve", ":task: double", "two tasks are called 'double'"),
        (":task: halve", ":task: ../x", "the task name '../x'"),
        ("    ### END SOLUTION\n", "", "BEGIN and END SOLUTION do not pair up"),
        ("HIDDEN TESTS", "HIDDEN TEST", "must read BEGIN or END"),
        ("BEGIN SOLUTION", "begin solution", "must read BEGIN or END"),
        (":task: double\n:points: 2\n", "", "Hidden test region detected in a non-grade cell"),
        ("seed = 0", "stock = 3", "needs a line 'seed = 0'"),
        ('"points": 4}', '"points": 4', "quiz.md"),
    ],
)
def test_a_faulty_source_is_refused_before_anything_is_written(tmp_path, capsys, old, new, why):
    (tmp_path / "quiz.md").write_text(QUIZ.replace(old, new), encoding="utf-8")
    assert why in refusal(capsys, "assign", tmp_path / "course", "--sources", tmp_path)
    assert not (tmp_path / "course").exists()


def test_a_faulty_roster_is_refused_before_anything_is_written(tmp_path, capsys):
    (tmp_path / "roster.csv").write_text("id\ns001\n../../outside", encoding="utf-8")
    line = refusal(capsys, "assign", tmp_path / "course", "--roster", tmp_path / "roster.csv")
    assert "line 3: the id '../../outside' cannot name a folder" in line
    assert [path.name for path in tmp_path.iterdir()] == ["roster.csv"]


def test_an_installed_fora_says_how_to_point_at_the_sources(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(_assign, "_REPOSITORY", tmp_path / "site-packages")
    assert "add --sources PATH" in refusal(capsys, "assign", tmp_path / "course")
    assert fora("assign", tmp_path / "course", "--sources", SOURCES.parent) == 0
    assert len(list(tmp_path.glob("course/release/*/*.ipynb"))) == 5


def test_what_is_not_a_usable_course_is_refused(course, tmp_path, capsys):
    assert "is not a course" in refusal(capsys, "grade", tmp_path / "nowhere")
    assert "nothing to grade" in refusal(capsys, "grade", course)
    (course / "gradebook.db").write_bytes(b"spoilt" * 100)
    assert "cannot use the gradebook" in refusal(capsys, "grade", course)
    edit(course / "fora-course.json", '"version": 1', '"version": 2')
    before = snapshot(course)
    for command in ["assign", "grade"]:
        assert "a course of format 2" in refusal(capsys, command, course)
    assert snapshot(course) == before


def test_the_assignment_shown_to_instructors_works_without_a_roster(tmp_path):
    page = (SOURCES.parent / "book/classroom/instructors.md").read_text(encoding="utf-8")
    (tmp_path / "quiet.md").write_text(page.split("````")[1].removeprefix("md\n"), encoding="utf-8")
    course = tmp_path / "a course"
    assert fora("assign", course, "--sources", tmp_path) == 0
    hand_in(course, "me", (course / "source/quiet/quiet.ipynb").read_bytes(), "quiet.ipynb")
    assert fora("grade", course) == 0
    assert [(row["points"], row["out_of"]) for row in sheet(course)] == [("3", "3"), ("", "2")]
