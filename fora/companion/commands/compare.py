"""`fora compare`: the policies on the reader's own requests."""

import argparse
import io
import json
import os
import shlex
import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from typing import Any

_PICTURES = ".png", ".svg", ".pdf"


def add_command(commands: Any) -> None:
    about = "compare the policies on your own log of requests"
    parser = commands.add_parser(
        "compare",
        help=about,
        usage="%(prog)s LOG --stock K [options]",
        description="Fit an instance to a log of requests, try each policy on that model and on "
        "the log's own episodes, and recommend one.",
    )
    parser.set_defaults(action=_run, exit=parser.exit)
    parser.add_argument(
        "log", type=Path, metavar="LOG", help="CSV, TSV or xlsx: when, who and how many"
    )

    add = parser.add_argument_group("the model").add_argument
    add("--stock", type=int, metavar="K", help="units at the start of each episode")
    add(
        "--episode",
        choices=["day", "week", "month"],
        default="day",
        help="how often the stock is renewed (default: day)",
    )
    add(
        "--priority",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a group's priority (default: 1); repeat for other groups",
    )
    add("--max-size", type=int, metavar="N", help="count a larger request as N units")
    add("--pack", type=int, default=1, metavar="N", help="hand out whole packs of N units")
    add(
        "--hold-out",
        type=int,
        default=0,
        metavar="N",
        help="keep the last N episodes out of the fit, and replay only those",
    )
    add("--pool", type=int, default=1, metavar="N", help="merge the groups with under N requests")
    add("--target", type=float, default=0.9, metavar="F", help="find the stock for this fairness")
    add("--seed", type=int, default=0, metavar="N", help="for the replay (default: 0)")

    reading = parser.add_argument_group("reading the log")
    add = reading.add_argument
    add("--time", metavar="COLUMN", help="when each request came; DATE+TIME joins two columns")
    add("--group", metavar="COLUMN", help="who asked")
    add("--size", metavar="COLUMN", help="for how many units")
    add("--one-each", action="store_true", help="count each row as a request for one unit")
    add("--from", dest="since", metavar="DATE", help="keep requests from this day, as 2024-03-01")
    add("--to", dest="until", metavar="DATE", help="keep requests up to and on this day")
    order = reading.add_mutually_exclusive_group().add_argument
    for flag, day_first, date in [
        ("--day-first", True, "4 March"),
        ("--month-first", False, "3 April"),
    ]:
        order(
            flag, dest="day_first", action="store_const", const=day_first, help=f"04/03 is {date}"
        )
    add("--timezone", metavar="ZONE", help="convert zoned times to, say, America/New_York")
    add("--encoding", metavar="NAME", help="of text that is not Unicode or Windows-1252")
    add("--sheet", action="append", metavar="NAME", help="of a workbook; repeat it to join sheets")
    add("--all-sheets", dest="sheet", action="append_const", const="*", help="join every sheet")

    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of the report")
    add("--plot", type=Path, metavar="FILE", help="save a figure as .png, .svg or .pdf")
    add("--card", type=Path, metavar="FILE", help="save the one-page hold-back card as CSV")
    add("--hold-back", type=Path, metavar="FILE", help="save Optimal's hold-back levels as CSV")
    add("--save-instance", type=Path, metavar="FILE", help="save the fitted instance as JSON")


def _run(arguments: argparse.Namespace) -> None:
    from fora import logs
    from fora._sheets import write_atomically
    from fora.logs._report import text

    priorities = _priorities(arguments.priority)
    _check_outputs(arguments)
    model = "stock", "episode", "max_size", "pack", "hold_out", "seed", "target"
    result = logs.compare(
        _read(arguments),
        priorities=priorities,
        **{name: getattr(arguments, name) for name in model},
    )
    for note in result.warnings:
        print(f"fora: warning: {note}", file=sys.stderr)

    if arguments.plot:
        picture = io.BytesIO()
        result.plot().savefig(picture, format=arguments.plot.suffix[1:].lower(), dpi=180)
        write_atomically(arguments.plot, picture.getvalue())
    if arguments.card:
        result.save_card(arguments.card)
    if arguments.hold_back:
        result.save_hold_back(arguments.hold_back)
    if arguments.save_instance:
        logs.save_instance(result.instance, arguments.save_instance)

    report = json.dumps(result.as_dict(), indent=2) if arguments.json else text(result)
    encoding = sys.stdout.encoding or "utf-8"  # which may lack the letters of a group's name
    print(report.encode(encoding, "backslashreplace").decode(encoding))


def _read(arguments: argparse.Namespace) -> Any:
    """The log, or one refusal with all that is missing and a command line to try."""
    from fora import logs

    options = "time group size one_each day_first timezone encoding sheet since until pool"
    faults = ["the argument --stock is required"] * (arguments.stock is None)
    flags = ["--stock", "K"] * len(faults)
    try:
        log = logs.read(arguments.log, **{name: vars(arguments)[name] for name in options.split()})
    except (ValueError, OSError) as error:
        faults.append(str(error))
        flags += getattr(error, "flags", ())
    if not faults:
        return log
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    message = "; ".join(faults) + f". Try: {join(['fora', *arguments.typed, *flags])}" * bool(flags)
    if arguments.stock is None:
        arguments.exit(2, f"fora compare: {message}\n")
    raise ValueError(message)


def _priorities(settings: list[str]) -> dict[str, float]:
    priorities: dict[str, float] = {}
    for setting in settings:
        name, _, value = setting.rpartition("=")
        try:
            priority = float(Fraction(value) if "/" in value else value)
        except (ValueError, ArithmeticError):
            name = ""
        if not name:
            raise ValueError(f"--priority takes NAME=VALUE, such as Shelter=0.5, not {setting!r}")
        if name in priorities:
            raise ValueError(f"{name!r} has two priorities")
        priorities[name] = priority
    return priorities


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Fail before the work rather than after it, and never write over the log."""
    if arguments.plot and arguments.plot.suffix.lower() not in _PICTURES:
        raise ValueError(f"--plot needs a name that ends in one of {', '.join(_PICTURES)}")
    outputs = arguments.plot, arguments.card, arguments.hold_back, arguments.save_instance
    paths = [path for path in outputs if path]
    for path in paths:
        if path.is_dir():
            raise ValueError(f"cannot write {path}: it is a folder")
        if not path.parent.is_dir():
            raise ValueError(f"cannot write {path}: there is no folder {path.parent}")
        if path.exists() and arguments.log.exists() and path.samefile(arguments.log):
            raise ValueError(f"cannot write {path}: it is the log")
    if len({path.resolve() for path in paths}) < len(paths):
        raise ValueError(
            "--plot, --card, --hold-back and --save-instance must name different files"
        )
