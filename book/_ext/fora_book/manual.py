"""The parts of the manual that are generated, so that they cannot fall behind the code."""

import argparse
import re

from fora.companion.chapters.sources import Book
from fora.companion.cli import command_parsers
from fora_book.scoreboard import table


def sections(book: Book) -> dict[str, str]:
    """The Markdown that stands for `{{ commands }}` and `{{ chapter_parameters }}`."""
    _, parsers = command_parsers()
    return {
        "commands": "\n\n".join(_command(parser) for parser in parsers.values()),
        "chapter_parameters": table(
            ["Chapter", "Parameters and their defaults"],
            [
                [
                    f"[`{chapter.name}`](/{chapter.document}.md)",
                    ", ".join(f"`{p.name} = {p.default!r}`" for p in chapter.parameters) or "none",
                ]
                for chapter in book.chapters
            ],
            widths=[3, 7],
        ),
    }


def _command(parser: argparse.ArgumentParser) -> str:
    formatter = argparse.HelpFormatter(parser.prog, width=84)
    actions = [a for a in parser._actions if a.dest != "help" and a.help != argparse.SUPPRESS]
    formatter.add_usage(parser.usage, actions, parser._mutually_exclusive_groups, prefix="")
    usage = re.sub(r"\x1b\[[\d;]*m", "", formatter.format_help()).strip()
    rows = [
        [f"`{_invocation(action)}`", _text((action.help or "") % vars(action))]
        for action in actions
    ]
    parts = [
        f"({parser.prog.replace(' ', '-')})=\n## {parser.prog}",
        f"```text\n{usage}\n```",
        _text(parser.description or ""),
        table(["Argument", "Meaning"], rows, widths=[1, 2]),
        _text(parser.epilog or ""),
    ]
    return "\n\n".join(parts)


def _invocation(action: argparse.Action) -> str:
    names = action.metavar or "/".join(map(str, action.choices or [action.dest.upper()]))
    value = "" if action.nargs == 0 else names if isinstance(names, str) else " ".join(names)
    return f"{', '.join(action.option_strings)} {value}".strip()


def _text(help_text: str) -> str:
    """Help written for a terminal, as a paragraph of Markdown."""
    escaped = re.sub(r"([\\*_<>$\[\]|])", r"\\\1", " ".join(help_text.split()))
    return re.sub(r"(?<![\w`])(--[a-z][\w-]*)", r"`\1`", escaped)
