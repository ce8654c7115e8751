"""What the words before a formula make of it: something assumed, or something concluded.

This reads a few words, such as "if" and "then", and no grammar. It is there to stop a page from
saying the reverse of its checks. Where the words say nothing, the checks decide.
"""

import re
from enum import Enum

# What stands for a formula among the words of a sentence.
FORMULA = "\N{OBJECT REPLACEMENT CHARACTER}"

_SUPPOSING = r"if|let|(?:suppose|assume)(?:\s+that)?"
_ASSUMING = rf"{_SUPPOSING}|take|put|with|for|at|when|whenever|where|wherever"
_CONCLUDING = "then|so|hence|thus|therefore"
# These open a clause of their own, as in "so rare that".
_RELATIVE = "that|which|whose|of"
_CUE = re.compile(rf"\b(?:{_ASSUMING}|{_CONCLUDING}|{_RELATIVE})\b", re.IGNORECASE)
# From the cue to the formula: a few words, and then any other formulas of the same list.
_SHORT_WAY = re.compile(rf"(?:\s+\w+){{0,3}}\s*(?:{FORMULA}\s*(?:,|and|, and)\s*)*")
_OTHER_LOGIC = re.compile(rf"\b(only\s+if|iff|unless)\b|{FORMULA}\s*,?\s*(or)\s+(?:if\s+)?$")


class Role(Enum):
    """The part that a formula plays in its sentence."""

    ASSUMED = "assumed"
    CONCLUDED = "concluded"
    UNMARKED = "unmarked"


def role_after(words: str, is_displayed: bool) -> Role:
    """Say what part a formula plays.

    Parameters
    ----------
    words
        Its sentence so far, with `FORMULA` for each earlier formula.
    is_displayed
        Whether it has a line of its own.

    Returns
    -------
    Role
        By the last cue among the words.
    """
    cues = list(_CUE.finditer(words))
    if not cues:
        return Role.UNMARKED
    cue, rest = cues[-1][0].lower(), words[cues[-1].end() :]
    if re.fullmatch(_CONCLUDING, cue):
        return Role.CONCLUDED
    if is_displayed:  # "with probability", before a display, assumes nothing
        is_assumed = bool(re.fullmatch(_SUPPOSING, cue)) and not rest.strip()
    else:
        is_assumed = bool(re.fullmatch(_ASSUMING, cue) and _SHORT_WAY.fullmatch(rest))
    return Role.ASSUMED if is_assumed else Role.UNMARKED


def other_logic_in(words: str) -> str | None:
    """Return what among the `words` before a formula joins it by neither "and" nor "then"."""
    found = _OTHER_LOGIC.search(words)
    return found and " ".join((found[1] or found[2]).split())
