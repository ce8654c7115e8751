"""`fora compare`: the policies on the reader's own requests."""

import argparse
import io
import json
import os
import shlex
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

_PICTURES = ".png", ".svg", ".pdf"


def add_command(commands: Any) -> None:
    parser = commands.add_parser(
        "compare",
        help="compare the policies on your own log of requests",
        usage="%(prog)s LOG --stock K [options]",
        description="Fit an instance to a log of requests, try each policy on that model and on "
        "the log's own episodes, and recommend one.",
    )
    parser.set_defaults(action=_run, exit=parser.exit, day_first=None)
    add = parser.add_argument
    add("log", type=Path, metavar="LOG", help="CSV, TSV or xlsx: when, who and how many")

    add = parser.add_argument_group("the model").add_argument
    add("--stock", type=int, metavar="K", help="units at the start of each episode")
    about = "how often the stock is renewed (default: day)"
    add("--episode", choices=["day", "week", "month"], default="day", help=about)
    about = "a group's priority (default: 1); repeat for other groups"
    add("--priority", action="append", default=[], metavar="NAME=VALUE", help=about)
    add("--max-size", type=int, metavar="N", help="count a larger request as N units")
    add("--pack", type=int, default=1, metavar="N", help="hand out whole packs of N units")
    about = "keep the last N episodes out of the fit, and replay only those"
    add("--hold-out", type=int, default=0, metavar="N", help=about)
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
    order("--day-first", action="store_true", help="04/03 is 4 March")
    order("--month-first", dest="day_first", action="store_false", help="04/03 is 3 April")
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

    priorities = _priorities(arguments.priority)
    _check_outputs(arguments)
    log, options = _read(arguments), "stock episode max_size pack hold_out seed target"
    result = logs.compare(log, priorities=priorities, **_picked(arguments, options))
    for note in result.warnings:
        _say(f"warning: {note}")

    if arguments.plot:
        picture = io.BytesIO()
        result.plot().savefig(picture, format=arguments.plot.suffix[1:].lower(), dpi=180)
        write_atomically(arguments.plot, picture.getvalue())
    if arguments.card:
        result.save_card(arguments.card)
        rival = f"{result.replayed['First come'].fairness:.3f} for first come"
        rival += ", but on the requests from which it was made" * (not result.held_out)
        _say(f"the card replays at a fairness of {result.card.fairness:.3f}, against {rival}")
    if arguments.hold_back:
        result.save_hold_back(arguments.hold_back)
    if arguments.save_instance:
        logs.save_instance(result.instance, arguments.save_instance)
        if (lot := result.stock / result.instance.stock) != 1:
            _say(f"warning: in {arguments.save_instance}, a stock or size of 1 is {lot:,.6g} units")
    report = replace(result, warnings=())  # those went to standard error
    print(json.dumps(report.as_dict(), indent=2) if arguments.json else report)


def _say(note: str) -> None:
    print(f"fora: {note}", file=sys.stderr)


def _picked(arguments: argparse.Namespace, names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names.split()}


def _read(arguments: argparse.Namespace) -> Any:
    """The log, or one refusal with all that is missing and a command line to try."""
    from fora import logs

    options = "time group size one_each day_first timezone encoding sheet since until pool"
    faults = ["the argument --stock is required"] * (arguments.stock is None)
    flags = ["--stock", "K"] * len(faults)
    try:
        log = logs.read(arguments.log, **_picked(arguments, options))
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
        raise ValueError("the options that save a file must name different files")
