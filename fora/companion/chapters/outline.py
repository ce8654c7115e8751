"""What a page prints: its sections, its boxed statements and its formulas, read from its source.

Code and comments are left out, since a reader does not see them as mathematics.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property, lru_cache

from fora.companion.chapters.facts import Fact, readable_facts_in
from fora.companion.chapters.passages import Box, Passage, Printed
from fora.companion.chapters.sentences import FORMULA

# The title of the one box that declares what every chapter may assume.
MODEL = "The model"

_UNPRINTED = re.compile(
    r"\A---\n.*?^---$"  # the front matter
    r"|^(?P<fence>```+)(?:\{code|\w)[^\n]*\n.*?^(?P=fence)"  # a block of code
    r"|(?<!`)`[^`\n]+`"  # code in a sentence
    r"|^ *%[^\n]*|<!--.*?-->"  # a comment
    r"|\\\$",  # a dollar sign
    re.DOTALL | re.MULTILINE,
)
_FORMULA = re.compile(
    r"\$\$(?P<displayed>.+?)\$\$"
    r"|^(?P<fence>[`:]{3,})\{math\}\n(?::[^\n]*\n)*(?P<directive>.+?)\n(?P=fence)"
    r"|\$(?P<inline>.+?)\$",
    re.DOTALL | re.MULTILINE,
)
_BOX = re.compile(
    r"^(?:\((?P<label>[\w.:-]+)\)=\n+)?"
    r"(?P<fence>[`:]{3,})\{admonition\} +(?P<title>[^\n]+?) *\n"
    r"(?P<options>(?::[\w-]+:[^\n]*\n)*)"
    r".*?^(?P=fence) *$",
    re.DOTALL | re.MULTILINE,
)
_KIND = re.compile(r"^:class:.*\b(theorem|definition|example|algorithm)\b", re.MULTILINE)
_THEOREM_TITLE = re.compile(r"(Theorem|Lemma|Proposition|Corollary|Result)\b")
# A section runs from one heading or exercise to the next.
_SECTION_START = re.compile(r"^#+ |^[`:]{3,}\{exercise\}", re.MULTILINE)
# A summary takes in the headings below its own.
_SUMMARY = re.compile(
    r"^(?P<level>#+) (?:What to remember|Summary)\b.*?"
    r"(?=^(?!(?P=level)#)#+ |^[`:]{3,}\{exercise\}|\Z)",
    re.DOTALL | re.MULTILINE,
)
_SOLUTION = re.compile(
    r"^[`:]{3,}\{solution-start\}.*?\{solution-end\}"
    r"|^(?P<fence>[`:]{3,})\{solution\}.*?^(?P=fence) *$",
    re.DOTALL | re.MULTILINE,
)
_SENTENCE_END = re.compile(r"[.?!][*)]*(?=\s)|^[`:#][^\n]*", re.MULTILINE)
_CLOSING_STOP = re.compile(r"\.\s*(?:\\tag\{[^{}]*\}|\\end\{\w+\}|\s)*\Z")
_STEP = re.compile(r"^\*\*Step (\d+)\.", re.MULTILINE)
_END_OF_PROOF = r"\square"
# A numeral that stands alone, and the things that have numerals without stating a number.
_NUMERAL = re.compile(r"(?<![\w.])\.?\d+(?:[.,]\d+)*")
_REFERENCE = re.compile(
    r"\b(?:Theorem|Lemma|Proposition|Corollary|Result|Example|Algorithm|Definition|Section|Step"
    r"|Chapter|Exercise|Figure)s?\s+[A-Z\d][\d.]*(?:(?:,|\s+and|\s+or|\s+to)\s+\d[\d.]*)*"
    r"|\(\d+\)"  # an equation
    r"|\]\([^)]*\)"  # the target of a link
    r"|^[`:][^\n]*"  # a directive or its option
    r"|(?<=[\n.:?]\n)\d+\. ",  # an item of a list, which no sentence runs into
    re.MULTILINE,
)


class Outline:
    """The printed parts of one page. Make it with `outline`."""

    def __init__(self, source: str) -> None:
        self._text = _blanked(_UNPRINTED, source)
        self._line_starts = [0, *(newline.end() for newline in re.finditer("\n", source))]

    @cached_property
    def formulas(self) -> list[Printed]:
        """Every formula, in reading order."""
        proofs = list(self._proofs())
        return [self._placed(formula, proofs) for formula in _FORMULA.finditer(self._text)]

    @cached_property
    def boxes(self) -> list[Box]:
        """Every statement, in reading order."""
        boxes = []
        for box, kind in self._statements:
            part = self._passage(*box.span())
            parts = part.first, part.last, part.text, part.formulas
            boxes.append(Box(*parts, box["title"], kind, box["label"] or ""))
        return boxes

    @cached_property
    def numbers(self) -> list[Printed]:
        """The numerals in the words of the theorems, the summary and the solutions."""
        words = _blanked(_REFERENCE, self._words)
        spans = [(place, span, "") for place, span in self._recaps]
        for box, kind in self._statements:
            if kind == "theorem":
                spans.append(("statement", (box.end("title"), box.end()), box["title"]))
        return [
            Printed(
                numeral[0], place, self._line(numeral.start()), title, title, in_theorem=bool(title)
            )
            for place, (start, end), title in spans
            for numeral in _NUMERAL.finditer(words, start, end)
        ]

    def exercise(self, line: int) -> Passage | None:
        """Return the question whose solution holds a `line`, if there is one."""
        start = self._line_starts[self.section(line).first - 1]
        for place, (opening, closing) in self._recaps:
            if place == "solution" and self._line(opening) <= line <= self._line(closing):
                return self._passage(min(start, opening), opening)
        return None

    def numerals_of_exercise(self, line: int) -> set[str]:
        """Return the numerals that an exercise prints, given a `line` of its solution."""
        exercise = self.exercise(line)
        return set(_NUMERAL.findall(_blanked(_REFERENCE, exercise.text))) if exercise else set()

    def premises(self, line: int) -> list[Fact]:
        """Return what may be supposed at a `line`: any relation that its section prints.

        But a solution must not suppose its own answer. It has the data of the exercise, and what
        follows a word such as "if".
        """
        section, exercise = self.section(line), self.exercise(line)
        if exercise is None:
            return section.consequences
        return exercise.given + section.assumed

    def opening_of(self, statement: Box) -> Passage:
        """Return a `statement` up to the end of the last sentence that has a relation."""
        relations = [f for f in statement.formulas if readable_facts_in(f.latex)]
        if statement.kind != "theorem" or not relations:
            return statement
        start = self._line_starts[statement.first - 1]
        return self._passage(start, self._sentence_starts[relations[-1].sentence + 1])

    def section(self, line: int) -> Passage:
        """Return the section, or the exercise with its solution, that holds a `line`."""
        return next(section for section in reversed(self._sections) if section.first <= line)

    def up_to(self, line: int) -> Passage:
        """Return the page from its top to the end of a `line`."""
        return self._passage(0, self._line_starts[line - 1])

    def line_stating(self, title: str) -> int | None:
        """Return the line of a heading, a directive or bold words with a theorem's `title`."""
        opening = rf"^ *(?:#+ |\*\*|[`:]{{3,}}\{{[\w:-]+\}} +){re.escape(title)}(?!\.?\d)"
        found = re.search(opening, self._text, re.MULTILINE)
        if found and is_theorem_title(title):
            return self._line(found.start())
        return None

    def steps_before(self, line: int, title: str) -> list[tuple[int, str]]:
        """Return the line and number of each "Step" above a `line`, in the proof of a `title`."""
        theorems = [box for box in self.boxes if box.kind == "theorem" and box.last < line]
        if not theorems or theorems[-1].title != title:
            return []
        start = max(self.section(line).first, theorems[-1].last)
        steps = [(self._line(step.start()), step[1]) for step in _STEP.finditer(self._text)]
        return [(at, number) for at, number in steps if start <= at < line]

    @cached_property
    def _words(self) -> str:
        """The text with a mark in place of each formula, and the full stop if that ends in one."""

        def mark(formula: re.Match[str]) -> str:
            stop = "." if _CLOSING_STOP.search(_latex_of(formula)) else " "
            return FORMULA + " " * (len(formula[0]) - 2) + stop

        return _FORMULA.sub(mark, self._text)

    @cached_property
    def _sentence_starts(self) -> list[int]:
        return [0, *(end.end() for end in _SENTENCE_END.finditer(self._words)), len(self._text)]

    @cached_property
    def _statements(self) -> list[tuple[re.Match[str], str]]:
        """Each admonition that is a statement, with its kind."""
        found = []
        for box in _BOX.finditer(self._text):
            if is_theorem_title(box["title"]):
                found.append((box, "theorem"))
            elif kind := _KIND.search(box["options"]):
                found.append((box, kind[1]))
        return found

    @cached_property
    def _recaps(self) -> list[tuple[str, tuple[int, int]]]:
        """Where the summary and each solution start and end."""
        summaries = [("summary", found.span()) for found in _SUMMARY.finditer(self._text)]
        solutions = [("solution", found.span()) for found in _SOLUTION.finditer(self._text)]
        return solutions + summaries

    @cached_property
    def _sections(self) -> list[Passage]:
        starts = sorted({0, *(start.start() for start in _SECTION_START.finditer(self._text))})
        ends = [*starts[1:], len(self._text)]
        return [self._passage(start, end) for start, end in zip(starts, ends, strict=True)]

    def _proofs(self) -> Iterator[tuple[int, int, str]]:
        """Yield the start, the end and the theorem of each proof. A proof ends with a square."""
        theorems = [box for box, kind in self._statements if kind == "theorem"]
        for position, theorem in enumerate(theorems, start=1):
            limit = theorems[position].start() if position < len(theorems) else len(self._text)
            end = self._text.find(f"${_END_OF_PROOF}$", theorem.end(), limit)
            if end >= 0:
                yield theorem.end(), end, theorem["title"]

    def _placed(self, formula: re.Match[str], proofs: list[tuple[int, int, str]]) -> Printed:
        at = formula.start()
        place, box, about, in_theorem = "prose", "", "", False
        for recap, (start, end) in self._recaps:
            if start <= at < end:
                place = recap
        for start, end, theorem in proofs:
            if start <= at < end:
                place, about = "proof", theorem
        for statement, kind in self._statements:
            if statement.start() <= at < statement.end():
                place, box, about = "statement", statement["title"], statement["title"]
                in_theorem = kind == "theorem"
        if not formula["inline"]:
            place = "displayed"
        sentence = bisect_right(self._sentence_starts, at) - 1
        words = " ".join(self._words[self._sentence_starts[sentence] : at].split()) + " "
        return Printed(
            _latex_of(formula),
            place,
            self._line(at),
            box,
            about,
            sentence=sentence,
            words=words,
            in_theorem=in_theorem,
        )

    def _passage(self, start: int, end: int) -> Passage:
        first, last = self._line(start), self._line(max(start, end - 1))
        formulas = tuple(formula for formula in self.formulas if first <= formula.line <= last)
        return Passage(first, last, self._text[start:end], formulas)

    def _line(self, position: int) -> int:
        return bisect_right(self._line_starts, position)


def is_theorem_title(title: str) -> bool:
    """Return whether a `title` is that of a theorem, a lemma or the like."""
    return bool(_THEOREM_TITLE.match(title))


@lru_cache(maxsize=64)
def outline(source: str) -> Outline:
    """Return the outline of the page with this `source`. Each later chapter asks for it again."""
    return Outline(source)


def _latex_of(formula: re.Match[str]) -> str:
    return formula["inline"] or (formula["displayed"] or formula["directive"]).strip()


def _blanked(pattern: re.Pattern[str], text: str) -> str:
    """Replace each match with spaces, so that the rest keeps its positions and its lines."""
    return pattern.sub(lambda match: re.sub(r"[^\n]", " ", match[0]), text)
