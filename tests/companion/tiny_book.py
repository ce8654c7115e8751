"""A book of one chapter, with the real book's settings, styles and scoreboard page."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[2]
SAMPLE = (Path(__file__).parent / "tiny" / "sample.md").read_text(encoding="utf-8")
PAPER = "@misc{averbakh2026, author={Averbakh and Jiang and others}, title={FORA}, year={2026}}"
FRONT_MATTER = SAMPLE[: SAMPLE.index("# A small")]


def tiny_book(root, *, claims=("Theorem 4.3",), url="", **pages):
    """Write the book. Each further keyword gives the text of a page."""
    book = root / "book"
    for name in ("_static", "_ext"):
        shutil.copytree(ROOT / "book" / name, book / name, dirs_exist_ok=True)
    (book / "reference").mkdir(exist_ok=True)
    (book / "references.bib").write_text(PAPER, encoding="utf-8")
    for name in ["scoreboard.md", "reference/bibliography.md"]:
        shutil.copy(ROOT / "book" / name, book / name)
    stand_ins = ["index", "notes", "reference/prover", "reference/formulas", "reference/commands"]
    pages = {name: f"# {name}\n" for name in stand_ins} | {"sample": SAMPLE} | pages
    for name, text in pages.items():
        (book / f"{name}.md").write_text(text, encoding="utf-8")
    names = [*pages, "scoreboard", "reference/bibliography"][1:]
    toc = {"format": "jb-book", "root": "book/index"}
    toc["chapters"] = [{"file": f"book/{name}"} for name in names]
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["fora"] = {"claims": dict.fromkeys(claims, "What it says.")}
    config["repository"]["url"] = url
    for name, content in {"_toc.yml": toc, "_config.yml": config}.items():
        (root / name).write_text(yaml.safe_dump(content), encoding="utf-8")
    return root


def chapter(code, options=""):
    return f"{FRONT_MATTER}# Another\n\n```{{code-cell}} ipython3\n{options}\n{code}\n```\n"


def fora(*arguments, cwd, python=sys.executable, **environment):
    return subprocess.run(
        [python, "-m", "fora", *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, **environment},
        capture_output=True,
        encoding="utf-8",
    )


def files(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in sorted(folder.rglob("*"))
        if path.is_file() and path.suffix != ".pyc"
    }
