"""The lines that students must not see, and a search for them in any text."""

import html
import re
from functools import cache
from pathlib import Path

SOURCES = Path(__file__).parents[3] / "assignments"

_REGION = re.compile(r"### BEGIN (?:SOLUTION|HIDDEN TESTS)\n(.*?)### END [A-Z ]+", re.DOTALL)
_MARK_SCHEME = re.compile(r'^\+\+\+ \{"task".*?\n(.*?)(?=^\+\+\+|\Z)', re.DOTALL | re.MULTILINE)


def _letters(text):
    return re.sub(r"[^A-Za-z0-9]+", "", text)


@cache
def secrets():
    """Read straight from the sources, so as not to rely on the code that hides them."""
    secret, public = [], ""
    for path in sorted(SOURCES.glob("[0-9]*.md")):
        text = path.read_text(encoding="utf-8")
        secret += "\n".join(_REGION.findall(text) + _MARK_SCHEME.findall(text)).split("\n")
        public += _letters(_MARK_SCHEME.sub("", _REGION.sub("", text)))
    # A short line, such as `for slot in range(day.slots):`, is anyone's.
    telling = {_letters(line): line.strip() for line in secret if len(_letters(line)) >= 36}
    return {letters: line for letters, line in telling.items() if letters not in public}


def leaks(text):
    """The secret lines in `text`, whether it is plain, JSON or highlighted HTML."""
    seen = _letters(text)
    if "</" in text:
        seen += _letters(html.unescape(re.sub(r"<[^<>]*>", "", text)))
    return [line for letters, line in secrets().items() if letters in seen]
