"""`fora run`."""

import argparse
from pathlib import Path

from fora.companion.commands._extras import RUNNING, require


def add_command(subparsers: argparse._SubParsersAction) -> None:
    run = subparsers.add_parser(
        "run",
        help="rerun chapters into executed notebooks",
        description="Rerun chapters, with their own parameters or yours, and write each as an "
        "executed notebook. The numbers in its text follow the parameters.",
    )
    run.add_argument(
        "chapters", nargs="*", metavar="CHAPTER", help="a chapter's name (default: all of them)"
    )
    run.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter in every chosen chapter that has it; may be repeated",
    )
    run.add_argument(
        "--list", action="store_true", help="list the chapters and their parameters; run nothing"
    )
    run.add_argument(
        "--output",
        type=Path,
        default=Path("_build/notebooks"),
        metavar="DIR",
        help="the folder for the notebooks, where one of the same name is replaced "
        "(default: _build/notebooks)",
    )
    run.set_defaults(action=_run)


def _run(arguments: argparse.Namespace) -> None:
    require("book", *RUNNING)
    from fora.companion.chapters.parameters import assign
    from fora.companion.chapters.sources import find_book

    book = find_book()
    chapters = book.choose(arguments.chapters)
    if arguments.list:
        for chapter in chapters:
            print(f"{chapter.name}: {chapter.title}")
            for parameter in chapter.parameters:
                print(f"    {parameter}")
        return
    values = assign({c.name: c.parameters for c in chapters}, arguments.parameter)

    from fora.companion.chapters.downloads import write_notebook
    from fora.companion.chapters.runner import run_chapters

    if any(path.is_file() for path in (arguments.output, *arguments.output.parents)):
        raise ValueError(f"--output needs a folder, and {arguments.output} cannot be one")
    for run in run_chapters(chapters, values):
        print(f"Wrote {write_notebook(run, book, arguments.output)}")
