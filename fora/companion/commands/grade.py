"""`fora grade`."""

import argparse
from pathlib import Path

from fora.companion.commands._extras import GRADING, require


def add_command(commands: argparse._SubParsersAction) -> None:
    grade = commands.add_parser(
        "grade",
        help="grade what was handed in",
        description="Grade DIR/submitted, where a course system's zip may lie as it came, and "
        "write feedback pages, grades.csv and upload.csv. This runs students' code with your "
        "rights: the book's page for instructors says how to isolate it.",
    )
    grade.add_argument("course", metavar="DIR", type=Path, help="the course folder")
    grade.add_argument(
        "--force", action="store_true", help="run every notebook again, even if it is unchanged"
    )
    grade.add_argument(
        "--column",
        metavar="NAME=HEADING",
        action="append",
        help="the roster's column for an assignment's grades in upload.csv; it is remembered",
    )
    grade.set_defaults(action=_grade)


def _grade(arguments: argparse.Namespace) -> None:
    require("classroom", *GRADING)
    from fora.companion.classroom._grade import grade

    grade(arguments.course, arguments.force, arguments.column or ())
