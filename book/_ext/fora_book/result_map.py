"""The `result-map` directive: boxes for results, with an arrow from each that another rests on.

Its content is YAML, a line for each result, such as::

    Theorem 4.5: {at: [3, 2], from: [Theorem 4.3], says: The same with priorities}

`at` is the row and the column, of three. A box leads to the label made of its name, here
``theorem-4-5``, and is left out if the book has no such label.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from html import escape

import yaml
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import texescape
from sphinx.util.docutils import SphinxDirective

from fora_book.equations import link

_WIDE, _TALL = 0.84, 0.76  # a box's share of its column and of its row


@dataclass(frozen=True)
class _Box:
    name: str
    says: str
    x: float  # of the centre, in columns
    y: float
    rests_on: list[str]

    @property
    def label(self) -> str:
        return nodes.make_id(self.name)

    @property
    def kind(self) -> str:
        return self.name.split()[0].lower()


class _Map(nodes.General, nodes.Element):
    """The boxes, until every page has been read and the labels are known."""


class _Directive(SphinxDirective):
    has_content = True

    def run(self) -> list[nodes.Node]:
        boxes = [
            _Box(name, box["says"], box["at"][1] - 0.5, box["at"][0] - 0.5, box.get("from", []))
            for name, box in yaml.safe_load("\n".join(self.content)).items()
        ]
        if unknown := {name for box in boxes for name in box.rests_on} - {b.name for b in boxes}:
            raise self.error(f"the map has no box for {', '.join(sorted(unknown))}")
        return [_Map(boxes=boxes)]


def _arrows(boxes: list[_Box]) -> Iterator[tuple[float, float, float, float]]:
    """Each arrow's two ends: the line between two centres, less what lies inside the boxes."""
    for box in boxes:
        for base in (other for other in boxes if other.name in box.rests_on):
            dx, dy = box.x - base.x, box.y - base.y
            inside = 0.5 / max(abs(dx) / _WIDE, abs(dy) / _TALL)
            yield (
                base.x + inside * dx,
                base.y + inside * dy,
                box.x - inside * dx,
                box.y - inside * dy,
            )


def _html(boxes: list[_Box], links: dict[str, str], rows: float) -> str:
    lines = "".join(
        f'<line x1="{x1 / 3:.1%}" y1="{y1 / rows:.1%}" x2="{x2 / 3:.1%}" y2="{y2 / rows:.1%}"/>'
        for x1, y1, x2, y2 in _arrows(boxes)
    )
    head = f"head-{boxes[0].label}"
    parts = [
        f'<div class="result-map" style="--rows: {rows:g}; --wide: {_WIDE}; --tall: {_TALL}">'
        f'<svg aria-hidden="true" marker-end="url(#{head})"><marker id="{head}" viewBox="0 0 6 6" '
        'refX="6" refY="3" markerWidth="5" markerHeight="5" orient="auto">'
        f'<path d="M0 0L6 3L0 6Z" marker-end="none"/></marker>{lines}</svg>'
    ]
    for box in boxes:
        bases = " and ".join(name for name in box.rests_on if name in links)
        parts.append(
            f'<a class="map-{box.kind}" href="{escape(links[box.name])}" '
            f'style="--x: {box.x}; --y: {box.y}"><b>{escape(box.name)}</b> {escape(box.says)}'
            f'<span class="visually-hidden">{bases and f". Rests on {escape(bases)}"}</span></a>'
        )
    return "\n".join([*parts, "</div>"])


def _latex(boxes: list[_Box], links: dict[str, str], rows: float) -> str:
    parts = [rf"\begin{{foramap}}{{{_WIDE}}}{{{_TALL}}}"]
    for box in boxes:
        target = links[box.name].removeprefix("%").replace("#", ":")
        name, says = texescape.escape(box.name, "xelatex"), texescape.escape(box.says, "xelatex")
        words = rf"\hyperref[\detokenize{{{target}}}]{{\bfseries {name}}}\\{says}"
        style = "dashed" if box.kind == "result" else "solid"
        parts.append(rf"\node[{style}] at ({box.x},{box.y}) {{{words}}};")
    parts += [
        rf"\draw[-latex] ({a:.3f},{b:.3f}) -- ({c:.3f},{d:.3f});" for a, b, c, d in _arrows(boxes)
    ]
    return "\n".join([*parts, r"\end{foramap}"])


def _draw(app: Sphinx, doctree: nodes.document, document: str) -> None:
    for node in list(doctree.findall(_Map)):
        links = {b.name: uri for b in node["boxes"] if (uri := link(app, document, b.label))}
        boxes = [box for box in node["boxes"] if box.name in links]
        write = _latex if app.builder.format == "latex" else _html
        text = write(boxes, links, max(box.y for box in boxes) + 0.5) if boxes else ""
        node.replace_self(nodes.raw("", text, format=app.builder.format))


def register(app: Sphinx) -> None:
    app.add_directive("result-map", _Directive)
    app.connect("doctree-resolved", _draw)
