"""Text from a file: when two names are the same, and what the user is told about it."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

Warn = Callable[[str], object]

# Terminal colour codes, control characters, and marks that take no space or reverse the text.
_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad"
    r"\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]"
)


class Unclear(ValueError):
    """A refusal, with the `flags` that would probably settle it."""

    flags: Sequence[str] = ()


class Notes:
    """Guesses to report, and questions kept until the end so that one run asks them all."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self.questions: list[str] = []
        self.flags: list[str] = []

    def warn(self, message: str) -> None:
        if message not in self.warnings:  # joined sheets raise the same doubts
            self.warnings.append(message)

    def ask(self, question: str, *flags: str) -> None:
        if question not in self.questions:
            self.questions.append(question)
            self.flags += flags

    def refusal(self, *causes: str) -> Unclear:
        error = Unclear("; ".join([*self.questions, *causes]))
        error.flags = self.flags
        return error


def tidied(name: str) -> str:
    """The name on one line, with single spaces and nothing invisible."""
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", name).split()))


def folded(name: str) -> str:
    """What two spellings of one name have in common."""
    return unicodedata.normalize("NFKC", tidied(name)).casefold()


def words(text: str) -> list[str]:
    """The runs of letters, in lower case and without accents. A capital may begin a new one."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold())


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Iterable[str], most: int = 30) -> str:
    names = list(names)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + rest


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
