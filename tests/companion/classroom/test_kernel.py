"""The grading kernel behaves alike on every system, and a notebook cannot install into it."""

import asyncio
import contextvars
import copy
from types import SimpleNamespace

import jupyter_core.utils
import psutil
import pytest
from classwork import QUIZ
from jupyter_client.manager import AsyncKernelManager
from nbformat.v4 import new_code_cell
from nbgrader.preprocessors import Execute
from nbgrader.utils import determine_grade, is_grade

from fora.companion.classroom._course.cells import SILENT, notes_of
from fora.companion.classroom._hand_out.sources import read_source
from fora.companion.classroom._run.code import without_installs
from fora.companion.classroom._run.execute import BoundedExecute

REAL = {"nbgrader": {"student": "real"}}


@pytest.fixture
def source(tmp_path, kernels):
    kernels.add("real")
    (tmp_path / "quiz.md").write_text(QUIZ, encoding="utf-8")
    return read_source(tmp_path / "quiz.md")


@pytest.mark.slow
def test_a_cell_over_its_time_keeps_what_it_defined_with_no_signal_from_outside(
    source, monkeypatch
):
    # Windows cannot send one, so no grade may depend on it.
    monkeypatch.setattr(psutil.Process, "send_signal", None)
    monkeypatch.setattr(AsyncKernelManager, "interrupt_kernel", None, raising=False)
    notebook = copy.deepcopy(source)
    answers = {cell.id: cell for cell in notebook.cells}
    # A value outlives an interrupt. Each wait here ends by itself, should the limits fail.
    sleeper = "import time\ntwo = 2\ndouble = lambda boxes: two * boxes\ntime.sleep(60)"
    # On a slow machine, IPython takes seconds over its first full traceback.
    slow = "from IPython.core.ultratb import VerboseTB\nimport threading\n"
    slow += "VerboseTB.get_records = lambda *_, **__: threading.Event().wait(60)\n"
    answers["answer-double-1"].source = slow + sleeper
    # This wait cannot be interrupted, so the kernel is killed, and the function is defined again.
    answers["answer-halve-1"].source += "\nimport threading\nthreading.Event().wait(60)"
    notebook.cells.append(new_code_cell("import os\nprint(os.environ['PIP_DRY_RUN'])"))
    BoundedExecute(log=SILENT, timeout=2).examine(notebook, source, dict(REAL), {})
    assert [determine_grade(cell)[0] for cell in notebook.cells if is_grade(cell)][:2] == [2, 3]
    assert notes_of(notebook) == [
        f"The cell 'answer-{name}-1' ran for more than 2 s, and was stopped."
        for name in ["double", "halve"]
    ]
    # The kernel may send one printed line in several pieces.
    assert "".join(output.text for output in notebook.cells[-1].outputs) == "1\n"


def test_on_windows_the_kernel_gets_the_event_loop_that_zmq_does_not_warn_of(source, monkeypatch):
    selector, used = SimpleNamespace(is_closed=lambda: False), []
    policy = SimpleNamespace(new_event_loop=lambda: selector)
    monkeypatch.setattr(
        jupyter_core.utils, "sys", SimpleNamespace(platform="win32", version_info=(3, 12))
    )
    monkeypatch.setattr(asyncio, "WindowsSelectorEventLoopPolicy", lambda: policy, raising=False)
    monkeypatch.setattr(asyncio, "set_event_loop", lambda loop: None)
    # nbclient runs its kernel on whatever loop this call gives.
    monkeypatch.setattr(
        Execute, "preprocess", lambda *_: used.append(jupyter_core.utils.ensure_event_loop())
    )
    examine = BoundedExecute(log=SILENT).examine
    contextvars.Context().run(examine, copy.deepcopy(source), source, dict(REAL), {})
    assert used == [selector]


@pytest.mark.parametrize(
    "line",
    [
        "!pip install seaborn",
        "%pip install -q ../fora",
        "! pip3 uninstall -y numpy",
        "!python -m pip install \\\n    seaborn",
        "!{sys.executable} -m pip install x",
        "%conda install x",
        "!sudo apt-get -y install x",
        "log = !pip install x",
        "pip install x",
        "subprocess.check_call([sys.executable, '-m', 'pip', 'install', 'x'])",
        "os.system('pip install x')",
        "get_ipython().system('pip install x')",
    ],
)
def test_a_line_that_installs_is_skipped(line):
    assert without_installs(f"if missing:\n    {line}\nx = 1") == "if missing:\n    pass\nx = 1"


def test_other_lines_are_left():
    code = (
        "# pip install x\n!pip list\nuv = add\npip.add(1)\nprint('pip install x')\n%time conda = 1"
    )
    assert without_installs(code) == code
