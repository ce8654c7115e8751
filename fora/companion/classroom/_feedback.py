"""A student's feedback page: their own work and its points, without the hidden tests.

nbgrader's page shows the hidden tests, counts a waiting answer as 0 and lets a student's HTML
run in the marker's browser. This one is a single file of escaped text that needs no network.
"""

import re
from pathlib import Path
from typing import Any

import jinja2
from nbconvert.exporters import Exporter
from nbformat import NotebookNode
from nbgrader.utils import is_grade, is_solution

from fora.companion.classroom._course import Course
from fora.companion.classroom._results import Result, error_of, read_result
from fora.companion.classroom._sources import label, stored

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)


class FeedbackPage(Exporter):
    """The same page, for `nbgrader generate_feedback`."""

    file_extension = ".html"

    def from_notebook_node(self, nb: NotebookNode, resources: Any = None, **kwargs: Any) -> Any:
        nb, resources = super().from_notebook_node(nb, resources, **kwargs)
        names, course = resources["nbgrader"], Course(self.config.CourseDirectory.root)
        name, notebook = names["assignment"], names["notebook"]
        result = read_result(course, names["student"], name, nb, [], notebook)
        course.close(save=False)
        return feedback_page(result, stored(course.root / "release", name, notebook), nb), resources


def feedback_page(result: Result, original: NotebookNode, graded: NotebookNode | None) -> str:
    title = re.match(r"\s*# (.*)", original.cells[0].source)
    tasks = {task.name: task for task in result.tasks}
    prose = {cell.source.strip() for cell in original.cells if cell.cell_type == "markdown"}
    blocks: list[dict[str, Any]] = []
    for cell in graded.cells if graded else []:
        name = label(cell)
        if name in tasks:
            shown = _outputs(cell) if is_grade(cell) else []
            blocks.append({"task": tasks[name], "outputs": [o for o in shown if "text" in o]})
        elif cell.source.strip() in prose:
            blocks += [{"heading": h} for h in re.findall(r"^## (.*)", cell.source, re.MULTILINE)]
        elif cell.source.strip() and (name is None or is_solution(cell) or error_of(cell)):
            blocks.append(
                {"source": cell.source, "outputs": _outputs(cell), "error": error_of(cell)}
            )
    return _TEMPLATES.get_template("feedback.html.j2").render(
        title=title[1] if title else result.assignment, result=result, blocks=blocks
    )


def _outputs(cell: NotebookNode) -> list[dict[str, str]]:
    shown = []
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        if output.output_type == "execute_result" and is_grade(cell):
            continue  # the points, which are shown already
        if "image/png" in data:
            shown.append({"png": data["image/png"]})
        elif text := output.get("text") or data.get("text/plain"):
            shown.append({"text": text.strip("\n")[:5000]})
    return shown
