"""From a course system's zip to the file that it imports. All the people are made up."""

import csv
import io
import os
import re

import pytest
from classwork import fora, hand_in, handout, refusal, sheet, snapshot, solved, zipped

from fora.companion.classroom import _collect
from fora.companion.classroom._assign import _enrolment
from fora.companion.classroom._course import Course
from fora.companion.classroom._grade import _gather
from fora.companion.classroom._results import Result, Task
from fora.companion.classroom._upload import write_upload

CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Exam (900),Quiz (901),Current Score
,,,,,Manual Posting,,
    Points Possible,,,,,50.00,9.00,(read only)
"Aaa, Óne",12345,007,aone,OR 1,,,
"O'Bbb, Two",12346,s002,b_two,OR 1,,,
"Ccc, Jo",12347,s003,jo1,OR 1,,EX,
"Ccc, Jo",12348,5501,jo2,OR 1,,,
"Student, Test",12399,,9f1c2d,OR 1,,,
"""
ATTEMPT = "Quiz_1_{}_attempt_2026-10-0{}-10-00-00_quiz.ipynb"


@pytest.fixture
def gather(course, tmp_path):
    """Who is found to have handed in which written answer, without grading."""

    def find(files, roster=CANVAS):
        (tmp_path / "roster.csv").write_text(roster, encoding="utf-8")
        for path, content in files.items():
            hand_in(course, ".", content, path)
        opened = Course(course)
        vars(opened).update(_enrolment(opened, tmp_path / "roster.csv", None))
        names, handed_in = _gather(opened)
        opened.close(save=False)
        assert set(names) <= {"007", "s002", "s003", "5501"}
        return {student: found["quiz"] for student, found in handed_in.items() if found}

    return find


@pytest.fixture
def work(course):
    return lambda why="": solved(course, "007", why=why)


def answers(found):
    return {student: s.notebook and s.notebook.cells[-1].source for student, s in found.items()}


NAMES = {
    "aaaóne_12345_67890_quiz-1.ipynb": "007",
    "obbbtwo_LATE_12346_67891_quiz.ipynb": "s002",
    "cccjo_12348_67892_my_2_3_work.ipynb": "5501",
    "cccjo_99999_67893_quiz.ipynb": None,
    "aaaone_99998_67894_quiz.ipynb": None,  # a namesake, whom Canvas tells apart
    "One Aaa_5501_assignsubmission_file_/quiz.ipynb": "007",
    "Two OBbb_5502_assignsubmission_file/work/quiz.ipynb": "s002",
    "O'Bbb Two_5502_assignsubmission_file_quiz.ipynb": "s002",
    "Jo Ccc_5503_assignsubmission_file_/quiz.ipynb": None,
    "New Face_5501_assignsubmission_file_/quiz.ipynb": None,
    ATTEMPT.format("b_two", 1): "s002",
    ATTEMPT.format("nobody", 1): None,
    "class/S002/quiz.ipynb": "s002",
    "class\\7\\quiz.ipynb": "007",
    "aone_quiz.ipynb": "007",
    "Jo Ccc/quiz.ipynb": None,
    "nobody/quiz.ipynb": None,
}


def test_a_zip_is_matched_to_the_roster_and_the_rest_is_listed(gather, work, capsys):
    for name, student in NAMES.items():
        found = gather({"all.zip": zipped({name: work("x"), "__MACOSX/._x.ipynb": b""})})
        assert answers(found) == ({student: "x"} if student else {}), name
        assert (f"Unmatched: 'all.zip/{name}'" in capsys.readouterr().out) == (not student)


def test_what_was_unzipped_or_zipped_by_hand_is_matched_too(gather, work):
    files = {
        "S002/work.zip": zipped({"week/quiz.ipynb": work("b"), "week/lib/mine.py": b"1"}),
        "One Aaa_1_assignsubmission_file_/quiz.ipynb": work("a"),
        "New Face_2_assignsubmission_file_/quiz.ipynb": work(),
        "Jo Ccc/quiz.ipynb": work(),
        "week 1/all.zip": zipped({"cccjo_12347_1_q.zip": zipped({"quiz.ipynb": work("c")})}),
        "week 2/all.zip": zipped({"nobody/quiz.ipynb": work()}),
        "gradebook_11_2026_Quiz.zip": zipped({ATTEMPT.format("jo2", 1): work()}),
        "jo2.zip": zipped({"quiz.ipynb": work("d")}, (2026, 10, 2, 0, 0, 0)),
    }
    found = gather(files)
    assert answers(found) == {"007": "a", "s002": "b", "s003": "c", "5501": "d"}
    assert found["s002"].beside == {"lib/mine.py": b"1"}


def test_two_people_of_one_name_are_not_taken_for_one(gather, work, capsys):
    a, b = ({f"A Student_{n}_assignsubmission_file_/quiz.ipynb": work("x")} for n in (1, 2))
    assert gather({"all.zip": zipped(a | b)}, "id\n007") == {}
    assert capsys.readouterr().out.count("Unmatched") == 2
    assert answers(gather({"all.zip": zipped(a), "again.zip": zipped(b)}, "id\n007")) == {
        "007": "x"
    }


def test_the_latest_attempt_is_graded_with_its_files_and_its_lateness(gather, work, course):
    first = {
        "aaaone_12345_99_quiz.ipynb": work("old"),
        ATTEMPT.format("jo1", 2): work("new"),
        ATTEMPT.format("jo1", 1): work("old"),
        "Quiz_1_jo1_attempt_2026-10-02-10-00-00.txt": b"A receipt",
    }
    second = {"aaaone_LATE_12345_100_quiz.ipynb": work("new"), "aaaone_12345_101_mine.py": b"1"}
    copies = {"s002/quiz-1.ipynb": work("new"), "s002/quiz.ipynb": work("old")}
    zips = {"a.zip": zipped(second), "b.zip": zipped(first, (2027, 1, 1, 0, 0, 0))}
    found = gather(zips | copies | {"jo2/quiz.ipynb": handout(course, "007")})
    assert [answers(found)[student] for student in ["007", "s002", "s003"]] == ["new"] * 3
    assert found["007"].beside == {"mine.py": b"1"}
    assert "Canvas marked this as late." in found["007"].notes
    assert re.fullmatch(rb"2026-10-0[12] .* UTC", found["s003"].beside["timestamp.txt"])
    os.utime(course / "submitted/s002/quiz-1.ipynb", (1e9, 1e9))
    assert answers(gather({}))["s002"] == "old"


def test_a_later_download_beats_what_was_there_and_a_repeat_gets_no_note(gather, work, course):
    def download(name, age, answer, day=1):
        files = {"One Aaa_1_assignsubmission_file_/quiz.ipynb": work(answer)}
        hand_in(course, ".", zipped(files, (2020, 1, day, 0, 0, 0)), name)
        os.utime(course / "submitted" / name, (2e9 - age, 2e9 - age))
        return gather({})

    download("a.zip", 90, "first")
    assert download("a (1).zip", 80, "first")["007"].notes == []
    hand_in(course, "007", work("by mail"))
    os.utime(course / "submitted/007/quiz/quiz.ipynb", (2e9 - 70, 2e9 - 70))
    assert answers(gather({})) == {"007": "by mail"}
    assert answers(download("b.zip", 60, "second")) == {"007": "second"}
    assert answers(download("c.zip", 50, "third", day=2)) == {"007": "third"}
    assert answers(download("copied in later.zip", 40, "first")) == {"007": "third"}


def test_a_zip_cannot_reach_outside_or_unpack_past_its_limit(gather, work, monkeypatch, capsys):
    monkeypatch.setattr(_collect, "MAX_MEGABYTES", 1)
    monkeypatch.setattr(_collect, "_MAX_CLASS_MEGABYTES", 2)
    astray = dict.fromkeys(["../../x.py", "/x.py", "C:/x.py", "a\\..\\..\\x.py"], b"")
    files = {
        "007/work.zip": zipped({"quiz.ipynb": work("a")} | astray),
        "s002/work.zip": zipped({"quiz.ipynb": work(), "zeros": bytes(1_500_000)}),
        "large.zip": zipped({"s003/quiz.ipynb": work(), "zeros": bytes(2_500_000)}),
        "torn.zip": zipped({"s003/quiz.ipynb": work()})[:-30],
    }
    found, report = gather(files), capsys.readouterr().out
    assert answers(found) == {"007": "a"} and found["007"].beside == {}
    assert report.count("points outside the zip") == 4 and "'torn.zip', which is damaged" in report
    assert "limit of 1 MB" in report and "'large.zip', which unpacks to more than" in report


def test_the_trip_from_canvas_and_back(course, work, tmp_path, capsys):
    (tmp_path / "canvas.csv").write_text(CANVAS.replace("Quiz", "Homework"), encoding="utf-8")
    assert fora("assign", course, "--roster", tmp_path / "canvas.csv") == 0
    hand_in(course, ".", zipped({"aaaone_12345_1_quiz.ipynb": work("x")}), "submissions.zip")
    before = snapshot(course / "submitted")
    assert "one heading of the roster" in refusal(capsys, "grade", course, "--column", "quiz=Lab")
    assert fora("grade", course, "--column", "quiz=homework") == fora("grade", course) == 0
    assert snapshot(course / "submitted") == before
    assert [row["quiz"] for row in sheet(course, "totals.csv")] == ["5", "0", "0", "0"]
    assert (course / "upload.csv").read_text(encoding="utf-8").splitlines() == [
        "Student,ID,SIS User ID,SIS Login ID,Section,Homework (901),Current Score",
        "Points Possible,,,,,9.00,(read only)",
        '"Aaa, Óne",12345,007,aone,OR 1,5,',
        '"O\'Bbb, Two",12346,s002,b_two,OR 1,0,',
        '"Ccc, Jo",12347,s003,jo1,OR 1,EX,',
        '"Ccc, Jo",12348,5501,jo2,OR 1,0,',
        '"Student, Test",12399,,9f1c2d,OR 1,,',
    ]


@pytest.mark.parametrize(
    ("export", "upload"),
    [
        (
            "Student,ID,Section,Reserve 2 (9)\nPoints Possible,,,5\n=A,1,x,4",
            "Student,ID,Section,1-reserve\nPoints Possible,,,20\n'=A,1,x,12.5",
        ),
        (
            'Student;ID;Section;Reserve (9)\nPoints Possible;;;"1.000,00"\nA;1;x;',
            'Student,ID,Section,Reserve (9)\nPoints Possible,,,"1.000,00"\nA,1,x,625',
        ),
        (
            "Surname,ID number,Assignment: Reserve (Real),Course total (Real)\nA,1,-,-",
            "Surname,ID number,Assignment: Reserve (Real),Course total (Real)\nA,1,12.5,",
        ),
        (
            "Identifier,Email address,Grade,Maximum grade\nParticipant 5,1,,100.00",
            "Identifier,Email address,Grade,Maximum grade\nParticipant 5,1,62.5,100.00",
        ),
        (
            "Last Name\tUsername\tExam [Total Pts: 5 Score] |7\tReserve [Total Pts: 40 Score] |8\n"
            "A\t1\t3\tNeeds Grading",
            '\ufeff"Last Name","Username","Reserve [Total Pts: 40 Score] |8"\n"A","1","25"',
        ),
    ],
    ids=["a new column", "Canvas", "Moodle", "Moodle's worksheet", "Blackboard"],
)
def test_each_systems_export_is_filled_in(tmp_path, export, upload):
    (tmp_path / "roster.csv").write_text(export, encoding="utf-8")
    course = Course(tmp_path)
    vars(course).update(_enrolment(course, tmp_path / "roster.csv", None))
    write_upload(course, [Result("1", "1-reserve", [Task("t", False, 20, 12.5, 12.5, "")], [])])
    written = (tmp_path / "upload.csv").read_text(encoding="utf-8")
    assert written == upload + "\n"
    assert len({len(row) for row in csv.reader(io.StringIO(written))}) == 1
