"""What the words before a formula make of it: something assumed, or something concluded.

This reads a few words, such as "if" and "then", and no grammar. It is there to stop a page from
saying the reverse of its checks. Where the words say nothing, the checks decide.
"""

import re
from enum import Enum

# What stands for a formula among the words of a sentence.
FORMULA = "\N{OBJECT REPLACEMENT CHARACTER}"

_ASSUMING = r"if|let|take|put|when|whenever|(?:suppose|assume|provided)(?:\s+that)?"
_CONCLUDING = r"then|so|hence|thus|therefore|(?:show|prove)\s+that"
# These open a phrase of their own, as in "so rare that" or "then each request with".
_NEUTRAL = "with|for|at|of|where|wherever|that|which|whose"
_CUE = re.compile(rf"\b(?:{_ASSUMING}|{_CONCLUDING}|{_NEUTRAL})\b", re.IGNORECASE)
# What may stand between "if" and its formula: a few words, and the formulas before it in a list.
_FEW_WORDS = r"(?:\s+\w+){0,3}\s*"
_LISTED = rf"(?:{FORMULA}\s*(?:,|and|, and)\s*)*"
_OTHER_LOGIC = re.compile(rf"\b(only if|iff|unless)\b|{FORMULA}.*\b(or)\b(?! more| fewer| less)")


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
    # In "if x > 1, ...", a display after the comma is the conclusion.
    between = _FEW_WORDS if is_displayed else _FEW_WORDS + _LISTED
    if re.fullmatch(_ASSUMING, cue) and re.fullmatch(between, rest):
        return Role.ASSUMED
    return Role.UNMARKED


def other_logic_in(words: str) -> str | None:
    """Return the "or", "only if", "iff" or "unless" in the `words` before a formula, if any."""
    found = _OTHER_LOGIC.search(words)
    return found and (found[1] or found[2])
