"""Run a submission within limits of time, memory and output, losing only the cells at fault."""

import contextlib
import os
import signal
import subprocess
import threading
import time
from collections.abc import Iterator
from typing import Any

import nbformat
import psutil
from jupyter_client.kernelspec import KernelSpecManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbgrader.preprocessors import Execute
from nbgrader.utils import is_grade
from traitlets import Integer

from fora.companion.classroom._restore import notes_of
from fora.companion.classroom._sources import label

_GRACE = 2  # seconds for a cell to heed an interrupt
_MAX_STOPS = 8
_MAX_OUTPUT = 2_000_000  # characters a cell


class BoundedExecute(Execute):
    """nbgrader's `Execute`, which gives up on the whole notebook if the kernel dies or hangs.

    Here the cell at fault fails, and the notebook starts again without it.
    """

    megabytes = Integer(2000, help="The most memory that a notebook may use.").tag(config=True)

    def preprocess(self, nb: NotebookNode, resources: Any) -> tuple[NotebookNode, Any]:
        self._stopped: dict[int, str] = {}
        self._finished: dict[int, list[NotebookNode]] = {}
        self.shutdown_kernel, self.record_timing, self.store_widget_state = (
            "immediate",
            False,
            False,
        )
        while True:
            self._current: int | None = None
            try:
                nb, resources = super().preprocess(nb, resources)
                break
            except (DeadKernelError, CellTimeoutError):
                if self._current is None:
                    raise
                self._stopped.setdefault(self._current, "crashed Python, or told it to exit")
        for index, cell in enumerate(nb.cells):
            if index in self._stopped:
                name = repr(label(cell) or cell.source.strip().split("\n")[0][:40])
                notes_of(nb).append(f"The cell {name} {self._stopped[index]}.")
                _fail(cell, f"This cell {self._stopped[index]}.")
            elif index in self._finished:
                cell.outputs = self._finished[index]
            elif cell.cell_type == "code" and cell.source.strip():
                _fail(cell, f"This cell was not run, since {_MAX_STOPS} others had to be stopped.")
        return nb, resources

    def preprocess_cell(self, cell: NotebookNode, resources: Any, index: int) -> Any:
        if cell.cell_type != "code" or index in self._stopped or len(self._stopped) >= _MAX_STOPS:
            return cell, resources
        self._current, self._printed = index, 0
        with self._watched(index):
            super().preprocess_cell(cell, resources, index)
        if is_grade(cell):
            for output in cell.outputs:
                if output.get("name") == "stderr":  # nbgrader would take a warning for a failure
                    output.name = "stdout"
        self._finished[index] = cell.outputs
        return cell, resources

    def on_cell_executed(self, **kwargs: Any) -> None:
        super().on_cell_executed(**kwargs)
        # exit() ends the kernel a moment later, which would be blamed on the next cell.
        payloads = kwargs["execute_reply"]["content"].get("payload", [])
        if any(payload.get("source") == "ask_exit" for payload in payloads):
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

    def _get_timeout(self, cell: NotebookNode | None) -> None:
        """Leave the clock to `_watch`, whose thread a flood of output cannot hold up."""

    @contextlib.contextmanager
    def _watched(self, index: int) -> Iterator[None]:
        done = threading.Event()
        watcher = threading.Thread(target=self._watch, args=(self.km.provisioner.pid, index, done))
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join()

    def _watch(self, pid: int, index: int, done: threading.Event) -> None:
        seconds = self.timeout if self.timeout and self.timeout > 0 else float("inf")
        deadline = time.monotonic() + seconds
        while not done.wait(0.05):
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


def _fail(cell: NotebookNode, why: str) -> None:
    cell.outputs = [nbformat.v4.new_output("error", ename="Stopped", evalue=why, traceback=[why])]
