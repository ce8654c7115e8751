"""Run a submission within limits of time, memory and output, losing only the cells at fault."""

import contextlib
import copy
import os
import shutil
import signal
import subprocess
import threading
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpecManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_notebook, new_output
from nbgrader.preprocessors import Execute, NbGraderPreprocessor
from nbgrader.utils import is_grade
from traitlets import Integer

from fora.companion.classroom._separate import program
from fora.companion.classroom._sources import as_bytes, label, notes_of, stored

_GRACE = 2  # seconds for a cell to heed an interrupt
_MAX_STOPS = 8
_MAX_OUTPUT = 2_000_000  # characters a cell
_ALTERED: dict[bytes, dict] = {}  # by each source's solutions, which are run once to see


class BoundedExecute(Execute):
    """nbgrader's `Execute`, which gives up on the whole notebook if the kernel dies or hangs.

    Here the cell at fault fails, and the notebook starts again without it.
    """

    megabytes = Integer(2000, help="The most memory that a notebook may use.").tag(config=True)

    def preprocess(self, nb: NotebookNode, resources: Any) -> tuple[NotebookNode, Any]:
        names, root = resources["nbgrader"], Path(self.config.CourseDirectory.root)
        source = stored(root / "source", names["assignment"], names["notebook"])
        if (key := as_bytes(source)) not in _ALTERED:
            _ALTERED[key] = self.rehearse(copy.deepcopy(source), source, names["assignment"])
        self.examine(nb, source, resources, _ALTERED[key])
        return nb, resources

    def rehearse(self, nb: NotebookNode, source: NotebookNode, assignment: str) -> dict:
        """Run an instructor's notebook beside a copy of its files, and see which data it alters."""
        with TemporaryDirectory() as folder:
            if (files := Path(self.config.CourseDirectory.root, "source", assignment)).is_dir():
                shutil.copytree(files, folder, dirs_exist_ok=True)
            return self.examine(nb, source, {"metadata": {"path": folder}}, None)

    def examine(
        self, nb: NotebookNode, source: NotebookNode, resources: Any, altered: dict | None
    ) -> dict:
        """Fill in the outputs of `nb`, which answers the assignment `source`."""
        steps, self._altered = program(nb, source, altered), dict[str, list[str]]()
        run = new_notebook(cells=[new_code_cell(code) for _, code in steps], metadata=nb.metadata)
        self._stopped: dict[int, str] = {}
        self._finished: dict[int, list[NotebookNode]] = {}
        self.shutdown_kernel, self.store_widget_state = "immediate", False
        # The clock is left to `_watch`, whose thread a flood of output cannot hold up.
        self.timeout_func = lambda cell: None
        while True:
            self._current: int | None = None
            try:
                super().preprocess(run, resources)
                break
            except (DeadKernelError, CellTimeoutError):
                if self._current is None:
                    raise
                self._stopped.setdefault(self._current, "crashed Python, or told it to exit")
        nb.metadata = run.metadata
        for index, (cell, _) in enumerate(steps):
            scored = any(o.output_type == "execute_result" for o in self._finished.get(index, []))
            if cell is None or (index and cell is steps[index - 1][0] and not scored):
                continue
            why = self._stopped.get(index, f"was not run, since {_MAX_STOPS} others were stopped")
            why, cell.outputs = f"This cell {why}.", self._finished.get(index, [])
            if index in self._stopped:
                name = label(cell) or cell.source.strip().split("\n")[0][:40]
                notes_of(nb).append(f"The cell {name!r} {self._stopped[index]}.")
            if index in self._stopped or index not in self._finished:
                cell.outputs = [new_output("error", ename="Stopped", evalue=why, traceback=[why])]
        return self._altered

    def preprocess_cell(self, cell: NotebookNode, resources: Any, index: int) -> Any:
        if index in self._stopped or len(self._stopped) >= _MAX_STOPS:
            return cell, resources
        self._current, self._printed, done = index, 0, threading.Event()
        watcher = threading.Thread(target=self._watch, args=(self.km.provisioner.pid, index, done))
        watcher.start()
        try:
            super().preprocess_cell(cell, resources, index)
        finally:
            done.set()
            watcher.join()
        self._finished[index] = cell.outputs
        return cell, resources

    def on_cell_executed(self, **kwargs: Any) -> None:
        super().on_cell_executed(**kwargs)
        for payload in kwargs["execute_reply"]["content"].get("payload", []):
            self._altered |= payload.get("altered", {})
            if "points" in payload:
                earned = {"text/plain": str(payload["points"])}
                kwargs["cell"].outputs.append(new_output("execute_result", earned))
            # exit() ends the kernel a moment later, which would be blamed on the next cell.
            if payload.get("source") == "ask_exit":
                raise DeadKernelError("exit")

    def output(self, outs: list[NotebookNode], msg: dict[str, Any], *where: Any) -> Any:
        if msg["msg_type"] in ("stream", "display_data"):
            self._printed += 1000 + len(str(msg["content"]))
            if self._printed > _MAX_OUTPUT:
                return None
        return super().output(outs, msg, *where)

    def create_kernel_manager(self) -> Any:
        manager = super().create_kernel_manager()
        if manager.kernel_name == "python3":  # this Python, whatever else has taken that name
            manager.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
        return manager

    def start_new_kernel(self, **kwargs: Any) -> None:
        # The kernel repeats on its own streams whatever a student's subprocess prints.
        super().start_new_kernel(stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **kwargs)

    def _watch(self, pid: int, index: int, done: threading.Event) -> None:
        seconds = self.timeout if self.timeout and self.timeout > 0 else float("inf")
        deadline = time.monotonic() + seconds
        while not done.wait(0.1):
            with contextlib.suppress(psutil.Error):
                kernel = psutil.Process(pid)
                family = [kernel, *kernel.children(recursive=True)]
                full = sum(p.memory_info().rss for p in family) > self.megabytes * 10**6
                late = time.monotonic() - deadline
                if full:
                    self._stopped[index] = f"took more than {self.megabytes} MB, and was stopped"
                elif late > 0 and index not in self._stopped:
                    self._stopped[index] = f"ran for more than {seconds} s, and was stopped"
                    if os.name == "posix":  # an interrupt keeps what the cell has defined
                        kernel.send_signal(signal.SIGINT)
                if full or late > _GRACE:
                    for process in family:
                        process.kill()
                    return


class ForgiveWarnings(NbGraderPreprocessor):
    """nbgrader fails a test that writes to stderr, as a student's warning does."""

    def preprocess_cell(self, cell: NotebookNode, resources: Any, index: int) -> Any:
        for output in cell.get("outputs", []) if is_grade(cell) else []:
            if output.get("name") == "stderr":
                output.name = "stdout"
        return cell, resources
