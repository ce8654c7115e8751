"""What changes when the book is printed: it has parts, and leaves out what the site folds."""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.texescape import escape

from fora_book.chapter_pages import Fold

_TAG = re.compile(r"\\tag\*?\{[^{}]*\}")


def _latex(text: str) -> nodes.raw:
    return nodes.raw("", text, format="latex")


def _mark_parts(app: Sphinx, doctree: nodes.document) -> None:
    """Keep the captions of the table of contents, which are lost when LaTeX joins the pages."""
    for tree in doctree.findall(addnodes.toctree):
        if tree.get("caption"):
            tree.parent["part"] = tree["caption"]


def _adapt(app: Sphinx, doctree: nodes.document, document: str) -> None:
    if app.builder.format != "latex":
        return
    _open_with_front_page(doctree)
    for wrapper in doctree.findall(nodes.compound):
        if "part" in wrapper:
            wrapper.insert(0, _latex(rf"\part{{{escape(wrapper['part'])}}}"))
    for fold in list(doctree.findall(Fold)):
        fold.replace_self(fold[0])
    for box in list(doctree.findall(nodes.container)):
        if "check" in box["classes"]:
            box.insert(0, _latex(r"\begin{foracheck}"))
            box[1].insert(0, nodes.target(ids=box["ids"]))  # LaTeX gives a container no anchor
            box.append(_latex(r"\end{foracheck}"))
        elif "cell_input" in box["classes"] and "tag_hide-input" in box.parent["classes"]:
            box.parent.remove(box)
    for picture in doctree.findall(nodes.image):
        picture["scale"] = 75  # drawn for a screen
    for formula in doctree.findall(nodes.math_block):
        if not (formula.get("nowrap") or formula.get("label")):
            formula.children = [nodes.Text(_fitted(formula.astext()))]
            formula["nowrap"] = True


def _open_with_front_page(doctree: nodes.document) -> None:
    """Make the front page a chapter. Sphinx would drop its title and promote its sections."""
    front = doctree.next_node(nodes.section)
    if front is None:
        return
    own = [child for child in front.children if not isinstance(child, nodes.compound)]
    chapter = nodes.section("", own[0].deepcopy(), *own[1:], ids=["front-page"])
    front.children = [own[0], *(c for c in front.children if isinstance(c, nodes.compound))]
    front.insert(1, chapter)


def _fitted(formula: str) -> str:
    """The formula, shrunk if it is wider than the page. Sphinx's own wrapper forbids a tag."""
    tags, body = "".join(_TAG.findall(formula)), " ".join(_TAG.sub("", formula).split())
    return rf"\begin{{equation*}}\forafit{{{body}}}{tags}\end{{equation*}}"


def register(app: Sphinx) -> None:
    app.connect("doctree-read", _mark_parts, priority=900)
    app.connect("doctree-resolved", _adapt)
