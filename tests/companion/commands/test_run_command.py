import contextlib
import errno
import itertools
import json
import os
import random
import subprocess
import sys
from pathlib import Path

import nbformat
import papermill
import pytest
from tiny_book import CHECK, SAMPLE, chapter, code_cell, files, fora, tiny_book

from fora.companion.cli import command_parsers, main


@pytest.fixture
def book(tmp_path, monkeypatch):
    root = tiny_book(tmp_path / "my {book}")
    monkeypatch.chdir(root)
    return root


def notebook(root, name="sample"):
    return nbformat.read(root / "_build" / "notebooks" / f"{name}.ipynb", as_version=4)


def printed(executed):
    return "".join(o.get("text", "") for cell in executed.cells for o in cell.get("outputs", []))


def refusal(capsys, *arguments):
    assert main(["run", *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    return line


def test_listing_shows_parameters_and_runs_nothing(book, capsys):
    assert main(["run", "--list"]) == 0
    assert "sample: A small café\n    stock = 12  # units on the shelf\n" in capsys.readouterr().out
    assert not (book / "_build").exists()


@pytest.mark.slow
def test_other_values_reach_the_code_the_prose_and_the_caption(book):
    label = 'a "b" \\n {c} {{ d }} é'
    values = ["-p", "stock", "24", "-p", "seed", "3", "-p", "label", label]
    assert main(["run", "book/sample.md", *values]) == 0
    executed = notebook(book)
    nbformat.validate(executed)
    assert f"before {label} {random.Random(3).random()}" in printed(executed)
    prose = [cell.source for cell in executed.cells if cell.cell_type == "markdown"]
    assert "The stock is 24, so twice it is $2K = 48$. See Averbakh et al. (2026)" in prose[0]
    assert "**Figure.** A *line* up to 24." in prose
    (picture,) = (o for c in executed.cells for o in c.get("outputs", []) if "image/png" in str(o))
    assert picture.metadata == {"image/png": {"alt": "A line that rises to 24."}}
    (solution,) = (cell for cell in executed.cells if cell.source == "#### Solution")
    assert solution.metadata["jp-MarkdownHeadingCollapsed"]


@pytest.mark.parametrize(
    ("arguments", "line"),
    [
        (["smaple"], "unknown chapter 'smaple'; did you mean 'sample'?"),
        (["notes"], "the page 'notes' has no code to run"),
        (["-p", "stok", "3"], "unknown parameter 'stok'; did you mean 'stock'?"),
        (["-p", "stock", "2.5"], "stock must be a whole number, not '2.5'"),
        pytest.param(
            ["-p", "stock", "-1"],
            "sample, cell at line 41: the stock must be at least 1",
            marks=pytest.mark.slow,
        ),
        (["--output", "_toc.yml"], "--output needs a folder, and _toc.yml cannot be one"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(book, capsys, arguments, line):
    before = files(book)
    assert refusal(capsys, *arguments) == f"fora: {line}"
    assert files(book) == before


def test_a_real_chapter_runs_with_the_readers_stock(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["run", "measure", "-p", "stock", "21", "-p", "episodes", "2000"]) == 0
    assert "checks hold" in capsys.readouterr().out
    assert list(files(tmp_path)) == ["_build/notebooks/measure.ipynb"]
    executed = notebook(tmp_path, "measure")
    nbformat.validate(executed)
    prose = " ".join(cell.source for cell in executed.cells if cell.cell_type == "markdown")
    assert "0.950" in prose  # the rare visitor's score, 1 - 1/(21 - 1)
    outputs = [output for cell in executed.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert any("check" in output.get("metadata", {}).get("fora", {}) for output in outputs)


@pytest.mark.slow
def test_the_plain_notebook_keeps_the_readers_values_and_has_no_check(book):
    assert main(["run", "--plain", "-p", "stock", "5"]) == 0
    plain = notebook(book)
    nbformat.validate(plain)
    cells = [cell for cell in plain.cells if cell.cell_type == "code"]
    _, injected, figure, solution = cells
    assert "stock = 5" in injected.source
    assert "image/png" in figure.outputs[0].data
    assert solution.outputs[0].data["text/plain"] == "15"
    assert [cell.execution_count for cell in cells] == [1, 2, 3, 4]
    assert "twice it is $2K = 10$" in plain.cells[0].source


@pytest.mark.slow
def test_a_failed_check_stops_a_plain_run_too(book, capsys):
    tiny_book(book, broken=chapter(FALSE.format(""), CHECK))
    assert "One is two." in refusal(capsys, "broken", "--plain")


def test_a_chapter_that_needs_its_checks_is_refused_before_it_runs(book, capsys):
    text = chapter("open('ran', 'w'); share = 1", CHECK) + code_cell("share")
    tiny_book(book, broken=text)
    before = files(book)
    assert refusal(capsys, "broken") == (
        "fora: broken, cell at line 13: this needs `share` from the cell at line 8, which the "
        "plain notebook leaves out"
    )
    assert files(book) == before


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))  # on Windows
    return tmp_path


@pytest.mark.parametrize(
    ("command", "option", "name"),
    [
        (["run"], "--output", "output"),
        (["compare"], None, "log"),
        (["compare", "log.csv"], "--plot", "plot"),
        (["compare", "log.csv"], "--card", "card"),
        (["compare", "log.csv"], "--hold-back", "hold_back"),
        (["compare", "log.csv"], "--save-instance", "save_instance"),
        (["assign"], None, "course"),
        (["assign", "course"], "--roster", "roster"),
        (["assign", "course"], "--sources", "sources"),
        (["grade"], None, "course"),
    ],
)
def test_a_tilde_is_the_home_folder_in_every_path(home, command, option, name):
    def parsed(text):
        word = f"{option}={text}" if option else text
        parser, _ = command_parsers()
        return getattr(parser.parse_args([*command, word]), name)

    assert parsed("~/my course") == home / "my course"
    assert parsed("~") == home
    for literal in ("./~", "~$log.xlsx", "~draft.csv", "a/~/b"):
        assert parsed(literal) == Path(literal)


def test_a_tilde_is_the_home_folder_in_a_parameters_value(home):
    parser, _ = command_parsers()
    arguments = parser.parse_args(["run", "-p", "log", "~/log.csv", "-p", "label", "~5 boxes"])
    (_, log), (_, label) = arguments.parameter
    assert (Path(log), label) == (home / "log.csv", "~5 boxes")


def test_an_unreadable_command_line_gets_one_line(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["run", "-p", "stock"])
    assert capsys.readouterr().err.count("\n") == 1


FALSE = "from fora.claims import Claim\n{}Claim('Lemma 4.2').exact('One is two.', 1, '==', 2)"
TIED = "from fora.claims import Claim; Claim('Lemma 4.2').evaluated('So.', '1 < 2', on={})"
PICTURE = "display({'image/png': 'AAAA'}, raw=True)"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (chapter("1 / 0"), "ZeroDivisionError"),
        (chapter(TIED, CHECK) + "\n$$2 < 1$$", "the formula $2 < 1$ is not what is checked"),
        (chapter(FALSE.format(""), CHECK), "One is two."),
        (
            chapter(FALSE.format("try: ") + "\nexcept AssertionError: pass", CHECK),
            "Lemma 4.2 failed",
        ),
        (chapter("raise SystemExit"), "stopped before its end"),
        (chapter("import os; os._exit(1)"), "Kernel died"),
        (chapter("1") + "\nIt is {{ nothing }}.", "no cell quotes {{ nothing }}"),
        (chapter(PICTURE, ":caption: A"), "a figure needs both"),
        (chapter("1", ":caption: A\n:alt: B"), "must show one figure, not 0"),
        (chapter("1", ":caption: 'open"), "Invalid YAML"),
        (chapter("1") + "\n{glue}`x`", "cannot show the role {glue}"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_a_broken_chapter_is_named(book, capsys, text, cause):
    tiny_book(book, broken=text)
    line = refusal(capsys, "broken")
    assert line.startswith("fora: broken") and cause in line


@pytest.mark.slow
def test_a_cell_that_never_ends_is_stopped(book, capsys, monkeypatch):
    monkeypatch.setattr("fora.companion.chapters.runner.CELL_SECONDS", 1)
    tiny_book(book, sample=chapter("import time; time.sleep(1e6)"))
    assert refusal(capsys) == "fora: sample: a cell ran for over 1 seconds"


@pytest.mark.slow
def test_one_failure_stops_the_other_chapters(book, capsys):
    tiny_book(book, sample=chapter("1 / 0"), endless=chapter("import time; time.sleep(1e6)"))
    assert "ZeroDivisionError" in refusal(capsys)


@pytest.mark.slow
def test_the_users_jupyter_and_locale_change_nothing(book, tmp_path):
    probe = code_cell("import sys; print(sys.executable, set('abcdefgh'))")
    tiny_book(book, sample=SAMPLE + probe)
    assert main(["run"]) == 0
    expected = files(book / "_build")
    assert sys.executable in printed(notebook(book))

    decoy = tmp_path / "jupyter" / "kernels" / "python3"
    decoy.mkdir(parents=True)
    spec = {"argv": ["no-such-python"], "display_name": "Decoy", "language": "python"}
    (decoy / "kernel.json").write_text(json.dumps(spec), encoding="utf-8")
    startup = tmp_path / "ipython" / "profile_default" / "startup"
    startup.mkdir(parents=True)
    (startup / "spoil.py").write_text("print = None", encoding="utf-8")
    result = fora(
        "run",
        "--output",
        tmp_path / "again" / "notebooks",
        cwd=book,
        JUPYTER_PATH=str(tmp_path / "jupyter"),
        IPYTHONDIR=str(tmp_path / "ipython"),
        LC_ALL="C",
        PYTHONUTF8="0",
        PYTHONCOERCECLOCALE="0",
    )
    assert (result.returncode, result.stderr) == (0, "")
    assert files(tmp_path / "again") == expected


@pytest.mark.slow
def test_a_chapter_runs_in_the_readers_folder_without_progress_bars(book):
    code = "import os, tqdm\nfor _ in tqdm.trange(3): pass\nprint(os.getcwd())"
    tiny_book(book, sample=chapter(code))
    assert main(["run"]) == 0
    assert printed(notebook(book)) == f"{os.getcwd()}\n"


def test_a_missing_extra_says_how_to_install_it(book, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "papermill", None)
    line = refusal(capsys)
    assert "needs the 'book' extra (papermill is missing)" in line and "pip install" in line


def test_redirected_output_is_utf_8_in_any_locale(book):
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    listing = fora("run", "--list", cwd=book, PYTHONIOENCODING="", **ascii_only)
    assert "A small café" in listing.stdout


def test_a_closed_pipe_is_no_error_to_report(book):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "fora", "run", "--list"]
    with open(writing, "wb") as pipe:
        assert subprocess.run(command, stdout=pipe, stderr=subprocess.PIPE).stderr == b""


@pytest.mark.parametrize(("path", "message"), [(None, ""), ("a?b", "Invalid argument: 'a?b'")])
def test_a_closed_pipe_is_told_from_a_bad_path_as_windows_reports_them(
    book, capsys, monkeypatch, path, message
):
    def fail(text):
        raise OSError(errno.EINVAL, "Invalid argument", path)

    reading, writing = os.pipe()
    with open(reading, "rb"), open(writing, "w", encoding="utf-8") as pipe:
        monkeypatch.setattr(pipe, "write", fail)
        with contextlib.redirect_stdout(pipe):
            assert main(["run", "--list"]) == 1
    assert capsys.readouterr().err.partition("] ")[2].strip() == message


@pytest.mark.parametrize(("deaths", "status"), [(1, 0), (2, 1)])
def test_a_kernel_that_dies_as_it_starts_gets_one_more_try(book, monkeypatch, deaths, status):
    execute, tries = papermill.execute_notebook, itertools.count(1)

    def unlucky(*arguments, **options):
        if next(tries) <= deaths:
            raise RuntimeError("Kernel died before replying to kernel_info")
        return execute(*arguments, **options)

    monkeypatch.setattr(papermill, "execute_notebook", unlucky)
    assert main(["run", "sample"]) == status
