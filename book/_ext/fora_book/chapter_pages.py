"""A chapter as the site shows it: checks become boxes, and pictures numbered figures."""

import json
from collections.abc import Iterator
from itertools import count, groupby
from typing import Any

from docutils import nodes
from nbformat import NotebookNode, from_dict, v4
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from fora.companion.chapters.evidence import anchor
from fora.companion.chapters.runner import Run, is_figure, note
from fora_book.folds import DRAWING, WORKING


def page_notebook(run: Run) -> NotebookNode:
    """The executed notebook, recast so that MyST-NB renders its checks and figures."""
    anchors = (anchor(run.chapter.name, number) for number in count(1))
    cells, lines = [], []
    for cell in run.notebook.cells:
        for part in _split(cell, anchors) if cell.cell_type == "code" else [cell]:
            cells.append(part)
            lines.append(cell.metadata.line)
    metadata = {key: run.notebook.metadata[key] for key in ("kernelspec", "language_info")}
    return v4.new_notebook(cells=cells, metadata=from_dict({**metadata, "source_map": lines}))


def _split(cell: NotebookNode, anchors: Iterator[str]) -> Iterator[NotebookNode]:
    """The cell's code and outputs in order, with each check and figure in a cell of its own."""
    tags = cell.metadata.get("tags", [])
    groups = [(kind, list(outputs)) for kind, outputs in groupby(cell.outputs, key=_kind)]
    if {"hide-input", "hide-cell"} & set(tags):
        kinds = {kind for kind, _ in groups}
        role = DRAWING if kinds and "check" not in kinds else WORKING
        yield v4.new_code_cell(cell.source, metadata=from_dict({"tags": [role]}))
        tags = ["remove-input", *[role] * ("hide-cell" in tags)]
    elif not groups or groups[0][0] == "check":
        groups.insert(0, ("other", []))
    for position, (kind, outputs) in enumerate(groups):
        if kind == "check":
            # Even in a removed cell: the scoreboard links here.
            for output in outputs:
                content = json.dumps(note(output, "check"))
                yield v4.new_markdown_cell(f"```{{check}} {next(anchors)}\n{content}\n```")
            continue
        metadata: dict[str, Any] = {"tags": [*tags, "remove-input"] if position else tags}
        if kind == "figure":
            metadata["play"] = note(outputs[0], "play")
            metadata["mystnb"] = {
                "figure": {"caption": cell.metadata.caption},
                "image": {"alt": cell.metadata.alt},
            }
        yield v4.new_code_cell(cell.source, outputs=outputs, metadata=from_dict(metadata))


def _kind(output: NotebookNode) -> str:
    return "check" if note(output, "check") else "figure" if is_figure(output) else "other"


class _Check(SphinxDirective):
    required_arguments = 1
    has_content = True

    def run(self) -> list[nodes.Node]:
        check = json.loads("\n".join(self.content))
        statement, messages = self.state.inline_text(check["statement"], self.lineno)
        line = [
            nodes.inline("", check["kind"], classes=["check-kind"]),
            nodes.Text(" "),
            nodes.inline("", check["claim"], classes=["check-claim"]),
            nodes.Text(" "),
            nodes.inline("", "", *statement, classes=["check-statement"]),
        ]
        box = nodes.container(is_div=True, classes=["check"], kind=check["kind"])
        box += nodes.paragraph("", "", *line, classes=["check-line"])
        box += self.parse_text_to_nodes(check.get("detail", ""))
        self.set_source_info(box)
        self.options["name"] = self.arguments[0]
        self.add_name(box)
        return [box, *messages]


def _attach_play_data(app: Sphinx, doctree: nodes.document) -> None:
    for cell in doctree.findall(nodes.container):
        if (data := cell.get("cell_metadata", {}).pop("play", None)) is not None:
            text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
            script = f'<script type="application/json" class="fora-play">{text}</script>'
            for figure in cell.findall(nodes.figure):
                figure.parent.append(nodes.raw("", script, format="html"))


def register(app: Sphinx) -> None:
    app.add_directive("check", _Check)
    app.connect("doctree-read", _attach_play_data)
