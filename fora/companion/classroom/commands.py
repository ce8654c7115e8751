"""`fora assign` and `fora grade`."""

import argparse
from pathlib import Path

from fora.companion.extras import require

_NEEDS = ["nbgrader", "jupytext", "ipykernel", "psutil"]


def add_commands(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    assign = commands.add_parser(
        "assign",
        help="lay out the assignments as an nbgrader course",
        description="Lay out the assignments as an nbgrader course, or bring one up to date. "
        "Submissions, marks and files that you have edited are kept.",
    )
    assign.add_argument("course", metavar="DIR", type=Path, help="the course folder")
    assign.add_argument(
        "--roster",
        metavar="FILE",
        type=Path,
        help="a class list (CSV, TSV or xlsx) with an id column; each student gets their own "
        "numbers",
    )
    assign.add_argument(
        "--sources",
        metavar="FOLDER",
        type=Path,
        help="the assignments in MyST form (default: assignments/ in fora's repository)",
    )
    assign.set_defaults(action=_assign)

    grade = commands.add_parser(
        "grade",
        help="grade what was handed in",
        description="Grade DIR/submitted, and write feedback pages and grades.csv. This runs "
        "students' code with your rights: the book's page for instructors says how to isolate it.",
    )
    grade.add_argument("course", metavar="DIR", type=Path, help="the course folder")
    grade.add_argument(
        "--force", action="store_true", help="run every notebook again, even if it is unchanged"
    )
    grade.set_defaults(action=_grade)


def _assign(arguments: argparse.Namespace) -> None:
    require("classroom", *_NEEDS)
    from fora.companion.classroom._assign import assign

    assign(arguments.course, arguments.roster, arguments.sources)


def _grade(arguments: argparse.Namespace) -> None:
    require("classroom", *_NEEDS)
    from fora.companion.classroom._grade import grade

    grade(arguments.course, arguments.force)
