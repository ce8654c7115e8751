"""`fora build` and `fora run`."""

import argparse
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fora.companion.extras import require

_RUN_MODULES = ("papermill", "jupytext", "ipykernel", "pybtex")


def add_commands(subparsers: argparse._SubParsersAction) -> None:
    build = subparsers.add_parser(
        "build",
        help="run every chapter and build the site",
        description="Run every chapter once, then build the site in _build/html and record every "
        "check in _build/claims.json. A build that fails leaves the last good one in place.",
    )
    build.add_argument("--pdf", action="store_true", help="also make _build/fora.pdf (needs TeX)")
    build.set_defaults(action=_build)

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


def _build(arguments: argparse.Namespace) -> None:
    require("book", *_RUN_MODULES, "jupyter_book", "sphinx_exercise", "sphinx-mathjax-offline")
    from fora.companion.book import find_book
    from fora.companion.site import build

    with _tidy_termination():
        build(find_book(), Path("_build"), pdf=arguments.pdf)


def _run(arguments: argparse.Namespace) -> None:
    require("book", *_RUN_MODULES)
    # jsonschema would spend seconds compiling this optional grammar, which notebooks do not use.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    from fora.companion.book import find_book
    from fora.companion.parameters import assign

    book = find_book()
    chapters = book.choose(arguments.chapters)
    if arguments.list:
        for chapter in chapters:
            print(f"{chapter.name}: {chapter.title}")
            for parameter in chapter.parameters:
                print(f"    {parameter}")
        return
    values = assign({c.name: c.parameters for c in chapters}, arguments.parameter)

    from fora.companion.notebooks import write_notebook
    from fora.companion.runner import run_chapters

    if any(path.is_file() for path in (arguments.output, *arguments.output.parents)):
        raise ValueError(f"--output needs a folder, and {arguments.output} cannot be one")
    with _tidy_termination():
        for run in run_chapters(chapters, values):
            print(f"Wrote {write_notebook(run, book, arguments.output)}")


@contextmanager
def _tidy_termination() -> Iterator[None]:
    """Treat a request to terminate as Ctrl-C, so that kernels and scratch files go too."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
