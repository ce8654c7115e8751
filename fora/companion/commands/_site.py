"""`fora build`: make everything in a scratch folder, and publish it only if all went well."""

import os
import pickle
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from fora.companion.chapters.evidence import RUNS_FILE, runs_for
from fora.companion.chapters.sources import Book
from fora.companion.commands import _pdf as tex

# It starts as a command does, and the collector of garbage seldom walks Sphinx's large trees.
_JUPYTER_BOOK = (
    "import gc, fora.companion.commands; gc.set_threshold(100_000); "
    "from jupyter_book.cli.main import main; main()"
)


def build(book: Book, folder: Path, *, pdf: bool) -> None:
    """Run the book, and replace html, claims.json and perhaps fora.pdf in the folder."""
    if pdf:
        tex.require_tex()
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".next-", dir=folder.resolve()) as name:
        scratch = Path(name)
        (scratch / "runs").write_bytes(pickle.dumps(runs_for(book)))
        made = scratch / "_build"
        products = [made / "html", made / "claims.json"]
        print("Building the site", flush=True)
        _jupyter_book(book, scratch, "html")
        if pdf:
            print("Typesetting the PDF", flush=True)
            _jupyter_book(book, scratch, "latex")
            products.append(tex.typeset(made / "latex", log=folder / "latex.log"))
        for product in products:
            _publish(product, folder / product.name, aside=scratch / "previous")
    print(f"The site is at {folder / 'html' / 'index.html'}")
    if pdf:
        print(f"The PDF is {folder / products[-1].name}")


def _jupyter_book(book: Book, scratch: Path, builder: str) -> None:
    options = ["--path-output", str(scratch), "--builder", builder, "--quiet"]
    result = subprocess.run(
        [sys.executable, "-P", "-c", _JUPYTER_BOOK, "build", str(book.root), *options],
        env={**os.environ, RUNS_FILE: str(scratch / "runs"), "PYTHONUTF8": "1", "NO_COLOR": "1"},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if result.returncode:
        report = re.sub(r"\x1b\[[\d;]*m", "", result.stderr).replace(f"{book.root}{os.sep}", "")
        print(report.strip(), file=sys.stderr)
        pages = [
            page.name for page in book.pages if f"{page.document}." in report.replace("\\", "/")
        ]
        where = f" in {', '.join(pages)}" if pages else ""
        raise ValueError(f"Sphinx found the problems above{where}; nothing was replaced")


def _publish(product: Path, target: Path, aside: Path) -> None:
    # No system replaces a full folder in one step, so the old one is put back if the second fails.
    try:
        if target.is_dir():
            target.rename(aside)
        product.replace(target)
    finally:
        if aside.exists() and not target.exists() and product.is_dir():
            aside.rename(target)
