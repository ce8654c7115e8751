"""The `fora` command."""

import argparse
import io
import sys
from collections.abc import Sequence
from typing import NoReturn

from fora.companion import commands, compare
from fora.companion.classroom import commands as classroom


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def command_parsers() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """The parser of `fora`, and that of each command by name."""
    parser = _Parser(prog="fora", description="Fair online allocation of indivisible units.")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (commands, compare, classroom):
        module.add_commands(subparsers)
    return parser, dict(subparsers.choices)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A terminal that cannot show a name should not stop the command.
            stream.reconfigure(errors="backslashreplace")
    parser, _ = command_parsers()
    arguments = parser.parse_args(argv)
    try:
        return arguments.action(arguments) or 0
    except (ValueError, OSError) as error:
        print("fora:", " ".join(str(error).splitlines()), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("fora: interrupted", file=sys.stderr)
        return 130
