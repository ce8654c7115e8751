"""Runs in the grading kernel, and interrupts a cell that is over its time.

A signal from outside would act differently on Windows, and a grade must not depend on the system.
Python's own `interrupt_main` is the same everywhere. The kernel is sent this file as text.
"""

import _thread
import functools
import threading
import time

from IPython.core.interactiveshell import InteractiveShell

_NAP = 0.1  # seconds


def set_alarm(shell: InteractiveShell, seconds: float) -> None:
    """From now on, raise KeyboardInterrupt in any cell that has run for this long."""
    timers: list[threading.Timer] = []
    usual_mode = shell.InteractiveTB.mode

    def interrupt() -> None:
        # A slow machine takes seconds over a full traceback, and the kernel is then killed as hung.
        shell.InteractiveTB.set_mode("Minimal")
        _thread.interrupt_main()

    def start() -> None:
        shell.InteractiveTB.set_mode(usual_mode)
        timers.append(threading.Timer(seconds, interrupt))
        timers[-1].start()

    def cancel() -> None:
        while timers:
            timers.pop().cancel()

    shell.events.register("pre_execute", start)
    shell.events.register("post_execute", cancel)
    _sleep_in_naps()


def _sleep_in_naps() -> None:
    """`interrupt_main` does not wake a sleeping cell, so have it wake by itself now and then."""
    sleep, clock = time.sleep, time.monotonic

    @functools.wraps(sleep)
    def sleep_in_naps(seconds: float) -> None:
        end = clock() + seconds
        sleep(min(seconds, _NAP))
        while (left := end - clock()) > 0:
            sleep(min(left, _NAP))

    vars(time)["sleep"] = sleep_in_naps
