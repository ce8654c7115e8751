"""The `fora` command."""

import argparse
import io
import os
import signal
import sys
import sysconfig
from collections.abc import Sequence
from typing import NoReturn

from fora import __version__
from fora.companion.commands import assign, build, compare, grade, run


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def command_parsers() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """The parser of `fora`, and that of each command by name."""
    parser = _Parser(prog="fora", description="Fair online allocation of indivisible units.")
    parser.add_argument("--version", action="version", version=f"fora {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (build, run, compare, assign, grade):
        module.add_command(subparsers)
    return parser, dict(subparsers.choices)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A terminal that cannot show a name should not stop the command.
            stream.reconfigure(errors="backslashreplace")
    _reach_own_scripts()
    parser, _ = command_parsers()
    arguments = parser.parse_args(argv)
    arguments.typed = sys.argv[1:] if argv is None else argv  # to suggest a better command line
    # A request to terminate acts as Ctrl-C, so that kernels and scratch files go too.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        status = arguments.action(arguments) or 0
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # The reader, `head` say, has left. Without this, Python complains again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ValueError, OSError) as error:
        print("fora:", " ".join(str(error).splitlines()), file=sys.stderr)
        return 1
    except MemoryError:
        print("fora: out of memory: try a smaller input, or close other programs", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("fora: interrupted", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGTERM, previous)


def _reach_own_scripts() -> None:
    """nbgrader runs `alembic` by name, which must work in an environment that is not activated."""
    scripts, path = sysconfig.get_path("scripts"), os.get_exec_path()
    if scripts not in path:
        os.environ["PATH"] = os.pathsep.join([scripts, *path])
