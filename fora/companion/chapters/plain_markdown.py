"""Rewrite a chapter's MyST as the plain Markdown that Jupyter shows."""

import posixpath
import re
from dataclasses import dataclass, field
from functools import cache, cached_property

from pybtex.backends import plaintext
from pybtex.database import Entry, parse_file
from pybtex.richtext import Text

from fora.companion.chapters.sources import Book, Page

_LABEL = re.compile(r"^\(([\w.:-]+)\)=[ \t]*$\n*", re.MULTILINE)
_FENCE = re.compile(
    r"^(?P<indent> *)(?P<fence>```+|:::+)(?:\{(?P<name>[\w:-]+)\})?(?P<title>.*)\n"
    r"(?P<body>(?:.*\n)*?) *(?P=fence)[`:]*[ \t]*$",
    re.MULTILINE,
)
_OPTIONS = re.compile(r"\A(?: *:[\w-]+:.*\n)*")
_EXERCISE = re.compile(r"^[`:]{3,}\{exercise\}", re.MULTILINE)
_MATHS = r"\$\$.+?\$\$|\$.+?\$"
_INLINE = re.compile(
    r"\{(?P<role>[\w:-]+)\}`(?P<content>[^`]+)`"
    rf"|(?P<verbatim>`[^`]+`|\\\$|{_MATHS})"
    r"|(?<!!)\[(?P<text>(?:[^\[\]]|\[[^\[\]]*\])*)\]\((?P<target>[^\s()]+)\)",
    re.DOTALL,
)
EXERCISE, SOLUTION, SOLUTION_END = "### Exercise", "#### Solution", "<!-- end of solution -->"


@cache
def labels(book: Book) -> dict[str, tuple[Page, str]]:
    """Each label of the book, with its page and the title of what it marks."""
    found = {}
    for page in book.pages:
        for label in _LABEL.finditer(page.text):
            title = re.match(r"(?:#+|[:`]+\{\w+\}) (.+)", page.text[label.end() :])
            found[label[1]] = (page, title[1] if title else page.title)
        for name in re.findall(r"^:label: (\S+)", page.text, re.MULTILINE):
            found[name] = (page, "the exercise")
    return found


@dataclass
class Translator:
    """Translates one chapter from top to bottom, counting its exercises and noting its sources."""

    book: Book
    chapter: Page
    _exercises: int = field(init=False)
    _cited: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        # The site numbers its exercises through the whole book.
        earlier = self.book.pages[: self.book.pages.index(self.chapter)]
        self._exercises = sum(len(_EXERCISE.findall(page.text)) for page in earlier)

    def markdown(self, text: str) -> str:
        parts, done = [], 0
        for block in _FENCE.finditer(text):
            parts += [self._prose(text[done : block.start()]), self._block(block)]
            done = block.end()
        return "".join([*parts, self._prose(text[done:])]).strip("\n")

    def references(self) -> str:
        """The list of the works cited so far, if any."""
        lines = sorted(_reference(self._bibliography[key]) for key in self._cited)
        return "\n\n".join(["## References", *lines]) if lines else ""

    def _prose(self, text: str) -> str:
        text = re.sub(r"^%.*\n?", "", _LABEL.sub("", text), flags=re.MULTILINE)
        return _INLINE.sub(self._inline, text)

    def _block(self, block: re.Match[str]) -> str:
        name, title = block["name"], self._prose(block["title"].strip())
        if name is None:
            return block[0]
        content = _OPTIONS.sub("", block["body"])
        if name in ("code", "code-block"):
            return f"```{title}\n{content}```"
        if name == "math":
            return f"$$\n{content.strip()}\n$$"
        if name == "list-table":
            return self._table(content)
        body = self.markdown(content)
        if name == "exercise":
            self._exercises += 1
            return f"{EXERCISE} {self._exercises}{f': {title}' if title else ''}\n\n{body}"
        if name == "solution-start":
            return f"{SOLUTION}\n\n{body}"
        if name == "solution-end":
            return SOLUTION_END
        if name == "solution":
            return f"{SOLUTION}\n\n{body}\n\n{SOLUTION_END}"
        if name in ("div", "container", "only", "table"):
            return body
        if name in ("admonition", "dropdown"):
            return _quoted(f"**{title}**\n\n{body}")
        if name in ("note", "tip", "hint", "important", "warning", "caution"):
            return _quoted(f"**{name.capitalize()}**\n\n" + f"{title}\n{body}".strip())
        raise ValueError(f"{self.chapter.name}: a notebook cannot show the directive {{{name}}}")

    def _table(self, content: str) -> str:
        rows = [
            [" ".join(self._prose(cell).split()) for cell in re.split(r"(?m)^  - ", row)]
            for row in re.split(r"(?m)^\* - ", content)[1:]
        ]
        rows.insert(1, ["---"] * len(rows[0]))
        return "\n".join(f"| {' | '.join(row)} |" for row in rows)

    def _inline(self, match: re.Match[str]) -> str:
        if match["verbatim"]:
            return match[0]
        if match["role"]:
            return self._role(match["role"], match["content"])
        return self._link(self._prose(match["text"]), match["target"])

    def _role(self, role: str, content: str) -> str:
        if role in ("cite", "cite:p", "cite:t"):
            works = [self._cite(key.strip()) for key in content.split(",")]
            if role == "cite:t":
                return ", ".join(f"{authors} ({year})" for authors, year in works)
            return f"({'; '.join(f'{authors}, {year}' for authors, year in works)})"
        if role.removeprefix("py:") in ("class", "func", "meth", "attr", "mod", "obj"):
            return f"`{content.rpartition('.')[2] if content[0] == '~' else content}`"
        raise ValueError(f"{self.chapter.name}: a notebook cannot show the role {{{role}}}")

    def _link(self, text: str, target: str) -> str:
        if re.match(r"\w+:", target):
            return f"[{text}]({target})"
        path, _, label = target.partition("#")
        if path:
            folder = posixpath.dirname(self.chapter.document)
            document = posixpath.normpath(posixpath.join(folder, path)).lstrip("/")
            page = next((p for p in self.book.pages if f"{p.document}.md" == document), None)
            title = page.title if page else path
        else:
            page, title = labels(self.book).get(label, (None, label))
        # A download stands alone, so a link can only lead to the published site.
        if page is None or self.book.address is None:
            return text or title
        url = self.book.address.page(page.document) + (f"#{label}" if label else "")
        return f"[{text or title}]({url})"

    def _cite(self, key: str) -> tuple[str, str]:
        if key not in self._bibliography:
            raise ValueError(f"{self.chapter.name}: the bibliography has no entry {key!r}")
        self._cited.add(key)
        entry = self._bibliography[key]
        names = _surnames(entry)
        authors = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
        return authors, entry.fields.get("year", "undated")

    @cached_property
    def _bibliography(self) -> dict[str, Entry]:
        paths = [self.book.root / name for name in self.book.config.get("bibtex_bibfiles", [])]
        return {
            key: entry
            for path in paths
            for key, entry in parse_file(path, encoding="utf-8").entries.items()
        }


def _quoted(text: str) -> str:
    # Jupyter cuts out the mathematics first, so a ">" inside a formula would be typeset.
    text = re.sub(_MATHS, lambda maths: " ".join(maths[0].split()), text, flags=re.DOTALL)
    return "\n".join(f"> {line}".rstrip() for line in text.splitlines())


def _unicode(latex: str) -> str:
    return Text.from_latex(latex).render(plaintext.Backend())


def _surnames(entry: Entry) -> list[str]:
    people = entry.persons.get("author") or entry.persons.get("editor", [])
    return [_unicode(" ".join(person.prelast_names + person.last_names)) for person in people]


def _reference(entry: Entry) -> str:
    fields = entry.fields
    venue = next((fields[k] for k in ("journal", "booktitle", "publisher") if k in fields), "")
    url = f"https://doi.org/{fields['doi']}" if "doi" in fields else fields.get("url")
    parts = [
        f"{', '.join(_surnames(entry))} ({fields.get('year', 'undated')}).",
        f"{_unicode(fields.get('title', ''))}.",
        f"*{_unicode(venue)}*." if venue else "",
        f"<{url}>" if url else "",
    ]
    return " ".join(part for part in parts if part)
