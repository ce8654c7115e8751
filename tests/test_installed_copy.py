"""fora installed outside the checkout. Its dependencies are borrowed, so nothing is downloaded."""

import os
import re
import runpy
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest
from secrets_of_assignments import leaks
from tiny_book import ROOT, files, fora, tiny_book

from fora.companion.chapters.sources import Book

pytestmark = pytest.mark.slow

OFFLINE = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation"]
path_line = runpy.run_path(str(ROOT / "hatch_build.py"))["path_line"]


@pytest.fixture(autouse=True)
def no_checkout_on_the_path(monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", *arguments], check=True)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    clone = tmp_path_factory.mktemp("source") / "fora"
    ignored = shutil.ignore_patterns(".git", ".venv", ".*_cache", "__pycache__", "_build")
    shutil.copytree(ROOT, clone, ignore=ignored)
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.org"]
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message", "Test"]):
        subprocess.run([*git, *command], cwd=clone, check=True, capture_output=True)
    return clone


@pytest.fixture(scope="module")
def wheel(repository):
    pip("wheel", *OFFLINE, "--wheel-dir", repository.parent, repository)
    (path,) = repository.parent.glob("*.whl")
    return path


def test_the_wheel_holds_no_solution(wheel):
    with zipfile.ZipFile(wheel) as archive:
        for name in archive.namelist():
            assert name.startswith(("fora/", "fora_iu-")) and "assignments/" not in name
            assert not leaks(archive.read(name).decode("utf-8", errors="replace")), name


def new_environment(home):
    """The Python and the site-packages of a new environment that borrows all our packages."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", home], check=True)
    paths = sysconfig.get_paths("venv", vars={"base": str(home), "platbase": str(home)})
    packages = Path(paths["purelib"])
    borrowed = path_line(sysconfig.get_path("purelib"))
    (packages / "borrowed.pth").write_text(borrowed, encoding="ascii")
    return shutil.which("python", path=paths["scripts"]), packages


def borrow_only(names, packages):
    (packages / "borrowed.pth").unlink()
    for name in names:
        ours = Path(sysconfig.get_path("purelib"), name)
        if not ours.exists():
            continue
        if os.name == "nt":  # where a link needs special rights
            shutil.copytree(ours, packages / name)
        else:
            (packages / name).symlink_to(ours)


def runs_and_builds(carried, work, python):
    """The real chapters run in other tests; here a tiny book takes their place."""
    shutil.rmtree(carried)
    tiny_book(carried)
    for command in (["run", "-p", "stock", "5"], ["build"]):
        result = fora(*command, cwd=work, python=python)
        assert (result.returncode, result.stderr) == (0, "")
    assert b"The stock is 5," in (work / "_build/notebooks/sample.ipynb").read_bytes()
    assert b"The stock is 12," in (work / "_build/html/book/sample.html").read_bytes()
    assert not (carried / "_build").exists()


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_runs_and_builds_its_own_book(origin, repository, wheel, tmp_path):
    work = tmp_path / "my work"
    work.mkdir()
    python, packages = new_environment(tmp_path / "an environment")
    source = wheel if origin == "wheel" else f"git+{repository.as_uri()}"
    pip("--python", python, "install", *OFFLINE, "--ignore-installed", source)

    carried = packages / "fora" / "_book"
    assert files(carried / "book") == files(repository / "book")
    assert Book(carried).pages == Book(repository).pages
    listing = fora("run", "--list", cwd=work, python=python).stdout
    assert all(f"{chapter.name}: " in listing for chapter in Book(ROOT).chapters)

    with zipfile.ZipFile(wheel) as archive:
        in_the_wheel = {
            name.removeprefix("fora/"): archive.read(name)
            for name in archive.namelist()
            if name.startswith("fora/")
        }
    assert files(packages / "fora") == in_the_wheel
    if origin == "wheel":  # the copy from git is the same, byte for byte
        runs_and_builds(carried, work, python)

    # Without the extras, the command's advice must be something that pip can follow.
    borrow_only(["numpy", "numpy.libs", "scipy", "scipy.libs", "tqdm"], packages)
    (line,) = fora("build", cwd=work, python=python).stderr.splitlines()
    advised = re.search(r'pip install "(fora-iu\[book\] @ .+)"', line)[1]
    pip("install", *OFFLINE, "--dry-run", "--ignore-installed", advised)


@pytest.mark.parametrize("folder", ["plain name", "José's Łódź"])
def test_an_editable_install_works_in_any_folder_and_locale(folder, repository, tmp_path):
    clone = shutil.copytree(repository, tmp_path / folder / "fora")
    python, packages = new_environment(tmp_path / "an environment")
    pip("--python", python, "install", *OFFLINE, "--ignore-installed", "--editable", clone)
    assert all(file.read_bytes().isascii() for file in packages.glob("*.pth"))
    assert not (packages / "fora").exists(), "a copy would go stale"

    # Before 3.12.4, Python reads a .pth file in the locale's encoding, which here is ASCII.
    # It starts beside the clone, whose name must not pass for the package.
    code = "import fora, os, sys; sys.stdout.buffer.write(os.fsencode(fora.__file__))"
    environment = {**os.environ, "LC_ALL": "C"}
    found = subprocess.check_output([python, "-c", code], cwd=clone.parent, env=environment)
    assert (clone / "fora" / "__init__.py").samefile(os.fsdecode(found))


def test_a_clone_made_as_on_windows_has_the_same_bytes(repository, tmp_path):
    for autocrlf in ("true", "false"):
        command = ["git", "clone", "--config", f"core.autocrlf={autocrlf}", repository, autocrlf]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        (tmp_path / autocrlf / ".git").rename(tmp_path / f"{autocrlf}.git")
    on_windows = files(tmp_path / "true")
    assert on_windows == files(tmp_path / "false")
    assert b"\r" not in on_windows[".ci/run"] + on_windows["Makefile"]
    assert b"\r\n" in on_windows["tests/logs/files/semicolons-day-first-cp1252.csv"]
