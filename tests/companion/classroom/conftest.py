import functools
import shutil

import nbgrader.api
import pytest
from classwork import quiz_course, run_here

from fora.companion.classroom._execute import BoundedExecute

_ALEMBIC_VERSION = functools.cache(nbgrader.api.get_alembic_version)
_EXAMINE = BoundedExecute.examine


@pytest.fixture(scope="module", autouse=True)
def kernels():
    """A kernel takes a second to start, so only the students added to this set get one.

    None stands for the instructor's own notebooks.
    """
    students = set()

    def examine(self, notebook, source, resources, altered):
        if resources.get("nbgrader", {}).get("student") in students:
            return _EXAMINE(self, notebook, source, resources, altered)
        return run_here(notebook, source, altered)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BoundedExecute, "examine", examine)
        patch.setattr(nbgrader.api, "get_alembic_version", _ALEMBIC_VERSION)  # it starts a process
        yield students


@pytest.fixture(scope="module")
def new_quiz(tmp_path_factory, kernels):
    return quiz_course(tmp_path_factory.mktemp("quiz"), ["007,Student A", "s002,Student B"])


@pytest.fixture
def course(new_quiz, tmp_path):
    shutil.copytree(new_quiz.parent, tmp_path, dirs_exist_ok=True)
    return tmp_path / "course"
