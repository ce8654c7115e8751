"""Say how to install an optional extra that a command needs."""

import json
from importlib import metadata, util

RUNNING = "papermill", "jupytext", "ipykernel", "pybtex"
GRADING = "nbgrader", "jupytext", "ipykernel", "psutil"


def require(extra: str, *modules: str) -> None:
    """Raise ValueError, with the command that mends it, unless all the modules are installed."""
    for module in modules:
        if util.find_spec(module) is None:
            raise ValueError(
                f"this needs the '{extra}' extra ({module} is missing); {_advice(extra)}"
            )


def _advice(extra: str) -> str:
    # The distribution is on no index, so point back to wherever this copy came from.
    try:
        origin = json.loads(metadata.distribution("fora-iu").read_text("direct_url.json") or "{}")
    except metadata.PackageNotFoundError:
        origin = {}
    if "url" not in origin or origin.get("dir_info", {}).get("editable"):
        return f'in a clone of the project, run: python -m pip install -e ".[{extra}]"'
    url = origin["url"]
    if vcs := origin.get("vcs_info"):
        url = url.replace("file:///", "file://localhost/")  # older pips insist on a host here
        url = f"{vcs['vcs']}+{url}@{vcs['commit_id']}"
    return f'run: python -m pip install "fora-iu[{extra}] @ {url}"'
