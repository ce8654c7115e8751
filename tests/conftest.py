import os
import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path

import pytest
from filelock import FileLock


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The real book's html folder, which holds claims.json and notebooks/ too. Do not write to it.

    It is built once for all the workers, unless FORA_SITE names a build to use.
    """
    if built := os.environ.get("FORA_SITE"):
        return Path(built).resolve()
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "the book"
    folder.mkdir(exist_ok=True)
    log, html = folder / "log", folder / "_build" / "html"
    with FileLock(folder / "lock"):
        if not log.exists():
            with log.open("wb") as stream:
                command = [sys.executable, "-m", "fora", "build"]
                subprocess.run(command, cwd=folder, stdout=stream, stderr=stream)
    if not html.is_dir():
        pytest.fail(f"the book did not build:\n{log.read_text(encoding='utf-8')}", pytrace=False)
    return html


def pytest_terminal_summary(terminalreporter):
    """End by saying what was skipped and why, since a bare count reads like success."""
    reasons = defaultdict(Counter)
    for report in terminalreporter.stats.get("skipped", []):
        reasons[report.longrepr[2].removeprefix("Skipped: ")][report.nodeid.split("::")[0]] += 1
    for reason, files in reasons.items():
        terminalreporter.write_sep("=", f"Tests that did not run: {files.total()}", yellow=True)
        for file, count in sorted(files.items()):
            terminalreporter.write_line(f"{count:4} in {file}")
        terminalreporter.write_line(reason)
