"""The `fora` command: read the command line, run the command, and report an error in one line."""

import argparse
import errno
import io
import os
import signal
import stat
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from fora import __version__
from fora.companion.commands import assign, build, compare, grade, run
from fora.companion.commands._paths import expand_home

_SUCCESS = 0
_FAILURE = 1
_BAD_COMMAND_LINE = 2
_INTERRUPTED = 130  # as a shell reports it: 128 plus the number of SIGINT


class _Parser(argparse.ArgumentParser):
    """A parser that expands ``~`` in paths, and whose errors take one line."""

    def __init__(self, prog: str, **options: object) -> None:
        super().__init__(prog, **options)  # type: ignore[arg-type]
        # Each command's parser is of this class, so this covers every argument with type=Path.
        self.register("type", Path, lambda text: Path(expand_home(text)))

    def error(self, message: str) -> NoReturn:
        self.exit(_BAD_COMMAND_LINE, f"{self.prog}: {message} (see {self.prog} --help)\n")


def command_parsers() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """Make the parsers of the command line.

    Returns
    -------
    parser : argparse.ArgumentParser
        That of `fora` itself.
    commands : dict
        That of each command, by its name.
    """
    parser: argparse.ArgumentParser = _Parser(
        prog="fora", description="Fair online allocation of indivisible units."
    )
    parser.add_argument("--version", action="version", version=f"fora {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (build, run, compare, assign, grade):
        module.add_command(subparsers)
    return parser, dict(subparsers.choices)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command.

    Parameters
    ----------
    argv
        The words after ``fora``. By default, those with which the program was started.

    Returns
    -------
    int
        The exit status: 0 for success, 1 for a refusal or a failure, and 130 after Ctrl-C.

    Raises
    ------
    SystemExit
        With status 2 if the command line cannot be read, and with 0 after --help or --version.
    """
    if argv is None:
        argv = sys.argv[1:]
    _prepare_output()
    _put_own_scripts_on_path()
    parser, _ = command_parsers()
    arguments = parser.parse_args(argv)
    arguments.typed = argv  # so that a command can suggest a better command line
    # A request to terminate acts as Ctrl-C, so that kernels and scratch files are cleared away.
    previous_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return _run_command(arguments)
    finally:
        signal.signal(signal.SIGTERM, previous_handler)


def _run_command(arguments: argparse.Namespace) -> int:
    try:
        status = arguments.action(arguments)
        sys.stdout.flush()  # so that a closed pipe is noticed here
    except (ValueError, OSError) as error:
        if _is_closed_pipe(error):
            # Send the rest nowhere, or Python complains again as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        else:
            _report(str(error))
        return _FAILURE
    except MemoryError:
        _report("out of memory: try a smaller input, or close other programs")
        return _FAILURE
    except KeyboardInterrupt:
        _report("interrupted")
        return _INTERRUPTED
    return status or _SUCCESS


def _is_closed_pipe(error: Exception) -> bool:
    """Whether the program that read our output, `head` say, has ended."""
    if isinstance(error, BrokenPipeError):
        return True
    # Windows says "Invalid argument" instead. It says that of a bad path too, but then names it.
    if not isinstance(error, OSError) or error.errno != errno.EINVAL or error.filename:
        return False
    try:
        return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    except OSError:
        return False  # the output is no file at all, as in a notebook


def _report(message: str) -> None:
    print("fora:", " ".join(message.splitlines()), file=sys.stderr)


def _prepare_output() -> None:
    """Let the output hold any name, such as Łódź, whatever the system's encoding."""
    for stream in (sys.stdout, sys.stderr):
        if not isinstance(stream, io.TextIOWrapper):
            continue
        # A file or a pipe gets UTF-8, unless the user has asked for something else.
        if not stream.isatty() and not os.environ.get("PYTHONIOENCODING"):
            stream.reconfigure(encoding="utf-8")
        # A letter that the encoding lacks is escaped, and does not stop the command.
        stream.reconfigure(errors="backslashreplace")


def _put_own_scripts_on_path() -> None:
    """Let nbgrader run `alembic` by name, even in an environment that is not activated."""
    scripts = sysconfig.get_path("scripts")
    search_path = os.get_exec_path()
    if scripts not in search_path:
        os.environ["PATH"] = os.pathsep.join([scripts, *search_path])
