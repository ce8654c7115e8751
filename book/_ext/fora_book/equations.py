"""Make each "(1)" in the prose a link to the formula that carries that tag, on whichever page."""

import re

from docutils import nodes
from sphinx.application import Sphinx

_TAG = re.compile(r"\\tag\{([\w.]+)\}")
_MENTION = re.compile(r"(?<![\w)\]])\(([\w.]+)\)")  # not the argument in f(1), nor volume 12(3)
_NOT_PROSE = (nodes.FixedTextElement, nodes.literal, nodes.math, nodes.reference, nodes.title)


def _label(document: str, number: str) -> str:
    return f"{document}:equation-{number}"


def _label_formulas(app: Sphinx, doctree: nodes.document) -> None:
    labels, document = app.env.domaindata["std"]["anonlabels"], app.env.docname
    for formula in doctree.findall(nodes.math_block):
        for number in _TAG.findall(formula.astext()):
            if _label(document, number) not in labels:
                # Sphinx writes no LaTeX anchor for a name that begins with "equation-".
                formula["ids"].append(nodes.make_id(f"eq-{number}"))
                labels[_label(document, number)] = document, formula["ids"][-1]


def link(app: Sphinx, document: str, label: str) -> str | None:
    """The address of a label from this document, if the book has that label."""
    page, anchor = app.env.domaindata["std"]["anonlabels"].get(label, (None, None))
    return page and f"{app.builder.get_relative_uri(document, page)}#{anchor}"


def _link_mentions(app: Sphinx, doctree: nodes.document, document: str) -> None:
    # A formula may be restated. The page's own copy is nearest, and failing that the book's first.
    pages = [document, *app.env.collect_relations()]
    for text in list(doctree.findall(nodes.Text)):
        if not _MENTION.search(text) or not _is_prose(text):
            continue
        pieces: list[nodes.Node] = []
        for position, piece in enumerate(_MENTION.split(text)):
            if position % 2 == 0:
                pieces.append(nodes.Text(piece))
            elif uri := next(
                filter(None, (link(app, document, _label(p, piece)) for p in pages)), ""
            ):
                pieces.append(nodes.reference("", f"({piece})", refuri=uri, internal=True))
            else:
                pieces.append(nodes.Text(f"({piece})"))
        text.parent.replace(text, pieces)


def _is_prose(node: nodes.Node | None) -> bool:
    return node is None or (not isinstance(node, _NOT_PROSE) and _is_prose(node.parent))


def register(app: Sphinx) -> None:
    app.connect("doctree-read", _label_formulas)
    app.connect("doctree-resolved", _link_mentions, priority=400)
