"""The nbgrader settings of a course, so that nbgrader's commands and fora's grade alike."""

import warnings
from pathlib import Path

from nbgrader import preprocessors as steps
from traitlets.config import Config

from fora.companion.classroom._execute import BoundedExecute, ForgiveWarnings
from fora.companion.classroom._feedback import FeedbackPage
from fora.companion.classroom._mark_sheet import ExportWithMarks
from fora.companion.classroom._restore import Restore

__all__ = ["configure"]


def configure(config: Config, config_file: str | Path) -> None:
    """Fill in `config` for the course whose nbgrader_config.py is `config_file`."""
    # Harmless, and raised inside nbgrader at each new submission.
    warnings.filterwarnings("ignore", "Object of type .* not in session", module="nbgrader.api")
    config.CourseDirectory.root = str(Path(config_file).resolve().parent)
    config.Autograde.sanitize_preprocessors = [Restore]
    config.Autograde.autograde_preprocessors = [
        BoundedExecute,
        steps.IgnorePattern,
        ForgiveWarnings,
        steps.LimitOutput,
        steps.SaveAutoGrades,
        steps.AssignLatePenalties,
    ]
    config.GenerateFeedback.preprocessors = []
    config.GenerateFeedback.exporter_class = FeedbackPage
    config.ExportApp.plugin_class = ExportWithMarks
    config.ExportPlugin.to = "export.csv"  # its default is grades.csv, where marks are typed
