"""The nbgrader settings of a course, so that nbgrader's commands and fora's grade alike."""

import warnings
from pathlib import Path

from nbgrader import preprocessors as steps
from traitlets.config import Config

from fora.companion.classroom._execute import BoundedExecute
from fora.companion.classroom._feedback import FeedbackPage
from fora.companion.classroom._restore import OwnNumbers, Restore

__all__ = ["configure"]


def configure(config: Config, config_file: str | Path) -> None:
    """Fill in `config` for the course whose nbgrader_config.py is `config_file`."""
    # Harmless, and raised inside nbgrader at each new submission.
    warnings.filterwarnings("ignore", "Object of type .* not in session", module="nbgrader.api")
    config.CourseDirectory.root = str(Path(config_file).resolve().parent)
    config.Autograde.sanitize_preprocessors = [
        Restore,
        steps.OverwriteKernelspec,
        steps.OverwriteCells,
        OwnNumbers,
        steps.CheckCellMetadata,
    ]
    config.Autograde.autograde_preprocessors = [
        BoundedExecute,
        steps.LimitOutput,
        steps.SaveAutoGrades,
        steps.AssignLatePenalties,
        steps.CheckCellMetadata,
    ]
    config.GenerateFeedback.preprocessors = []
    config.GenerateFeedback.exporter_class = FeedbackPage
