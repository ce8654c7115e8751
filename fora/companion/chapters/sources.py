"""The book's sources: where they are, and which pages are chapters that run."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml
from jupytext.myst import MystMetadataParsingError, myst_to_notebook
from nbformat import NotebookNode

from fora.companion.chapters.address import Address
from fora.companion.chapters.parameters import Parameter, read_parameters, unknown

_EXECUTABLE = re.compile(r"---\n(?:(?!---).*\n)*?jupytext:")


@dataclass(frozen=True)
class Page:
    """A page of the table of contents. `document` is its path there, such as book/model."""

    document: str
    text: str

    @property
    def name(self) -> str:
        return self.document.rpartition("/")[2]

    @property
    def title(self) -> str:
        heading = re.search(r"^# (.+)", self.text, re.MULTILINE)
        return heading[1].strip() if heading else self.name

    @property
    def is_chapter(self) -> bool:
        return bool(_EXECUTABLE.match(self.text))

    def notebook(self) -> NotebookNode:
        """A fresh notebook, each of whose cells knows its line in the source."""
        try:
            notebook = myst_to_notebook(self.text, add_source_map=True)
        except MystMetadataParsingError as error:
            raise ValueError(f"{self.name}: {error}") from None
        for cell, line in zip(notebook.cells, notebook.metadata.source_map, strict=True):
            cell.metadata.line = line
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        notebook.metadata = {"kernelspec": kernel}
        return notebook

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        for cell in self.notebook().cells:
            if "parameters" in cell.metadata.get("tags", []):
                try:
                    return read_parameters(cell.source)
                except (ValueError, SyntaxError) as error:
                    raise ValueError(f"{self.name}, parameters cell: {error}") from None
        return ()


@dataclass(frozen=True)
class Book:
    """The folder that holds _config.yml, _toc.yml and book/."""

    root: Path

    @cached_property
    def config(self) -> dict[str, Any]:
        return self._yaml("_config.yml")

    @property
    def claims(self) -> dict[str, str]:
        """The rows of the scoreboard: each result that must be checked, and its gist."""
        return self.config.get("fora", {}).get("claims") or {}

    @property
    def results(self) -> dict[str, str]:
        """The same for the results that are ours, and not the paper's."""
        return self.config.get("fora", {}).get("results") or {}

    @cached_property
    def address(self) -> Address | None:
        url = self.config.get("repository", {}).get("url")
        return Address.parse(url) if url else None

    @cached_property
    def pages(self) -> tuple[Page, ...]:
        """The pages in reading order. Sphinx reports any that is listed but missing."""
        paths = {name: self.root / f"{name}.md" for name in _documents(self._yaml("_toc.yml"))}
        return tuple(
            Page(name, path.read_text(encoding="utf-8-sig"))
            for name, path in paths.items()
            if path.is_file()
        )

    @cached_property
    def chapters(self) -> tuple[Page, ...]:
        return tuple(page for page in self.pages if page.is_chapter)

    def choose(self, names: Sequence[str]) -> list[Page]:
        """The named chapters, or all of them. `book/model.md` names `model` too."""
        chapters = {chapter.name: chapter for chapter in self.chapters}
        stems = dict.fromkeys(Path(name).stem for name in names or chapters)
        for stem in stems:
            if stem not in chapters:
                if any(page.name == stem for page in self.pages):
                    raise ValueError(f"the page {stem!r} has no code to run")
                raise unknown("chapter", stem, chapters)
        return [chapters[stem] for stem in stems]

    def _yaml(self, name: str) -> dict[str, Any]:
        try:
            return yaml.safe_load((self.root / name).read_text(encoding="utf-8")) or {}
        except yaml.YAMLError as error:
            raise ValueError(f"{name} is not valid YAML: {error}") from None


def find_book() -> Book:
    """The book in the current folder, or else the one that this copy of fora came with."""
    package = Path(__file__).resolve().parents[2]
    for root in (Path.cwd(), package.parent, package / "_book"):
        config = root / "_config.yml"
        if config.is_file() and b"\nfora:" in config.read_bytes():
            return Book(root)
    raise ValueError("the book's sources are missing; run this in a clone of the project")


def _documents(entry: Any) -> Iterator[str]:
    if isinstance(entry, dict):
        for key, value in entry.items():
            if key in ("root", "file"):
                yield value.removesuffix(".md")
            else:
                yield from _documents(value)
    elif isinstance(entry, list):
        for item in entry:
            yield from _documents(item)
