"""The checks can fail: each error, planted alone, must stop the chapter that it concerns.

planted/CHAPTER.toml names each error, the claim that `stops` it, and the `right` text that becomes
`wrong`. That text is in a `file` of fora, or else in the chapter.
"""

import dataclasses
import multiprocessing
import re
import sys
import tomllib
from concurrent.futures import ProcessPoolExecutor
from importlib.machinery import SourceFileLoader
from pathlib import Path

import pytest

ERRORS = {
    (path.stem, name): error
    for path in sorted((Path(__file__).parent / "planted").glob("*.toml"))
    for name, error in tomllib.loads(path.read_text(encoding="utf-8")).items()
}
# Each error needs a process that has yet to import fora. These are loaded once for them all.
LIBRARIES = [
    *("matplotlib.figure", "scipy.optimize", "scipy.stats", "sympy"),
    *("jupytext", "lark", "papermill", "pytest"),
]


def spoilt(text, error):
    assert text.count(error["right"]) == 1, "the line to be spoilt has changed"
    return text.replace(error["right"], error["wrong"])


def failure(name, error):
    """What stops the chapter, when it is run with the error in place."""
    assert "fora" not in sys.modules
    get_code = SourceFileLoader.get_code

    def planted(loader, module):
        if not Path(loader.path).as_posix().endswith(f"/fora/{error.get('file')}"):
            return get_code(loader, module)
        return compile(spoilt(loader.get_source(module), error), loader.path, "exec")

    SourceFileLoader.get_code = planted
    from quickly import run_quickly

    from fora.claims import CheckFailed
    from fora.companion.chapters.sources import find_book

    (chapter,) = find_book().choose([name])
    if "file" not in error:
        chapter = dataclasses.replace(chapter, text=spoilt(chapter.text, error))
    try:
        run_quickly(chapter, proofs="file" not in error, strict=False)
    except CheckFailed as stop:
        return str(stop)
    return "nothing"


@pytest.fixture(scope="module")
def pool():
    method = "forkserver" if "forkserver" in multiprocessing.get_all_start_methods() else "spawn"
    context = multiprocessing.get_context(method)
    context.set_forkserver_preload(LIBRARIES)
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        yield pool


@pytest.mark.parametrize(("chapter", "name"), ERRORS)
def test_the_chapter_fails(chapter, name, pool):
    error = ERRORS[chapter, name]
    assert re.match(rf"({error['stops']}) failed", pool.submit(failure, chapter, error).result())
