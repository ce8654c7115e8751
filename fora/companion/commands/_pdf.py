"""Turn the book's LaTeX into a PDF."""

import re
import shutil
import subprocess
from pathlib import Path

_ADVICE = (
    "install TeX Live, MacTeX or MiKTeX; on Debian or Ubuntu: apt-get install latexmk "
    "texlive-xetex texlive-latex-extra texlive-fonts-recommended fonts-freefont-otf tex-gyre"
)


def require_tex() -> None:
    for program in ("latexmk", "xelatex"):
        if shutil.which(program) is None:
            raise ValueError(f"--pdf needs {program}, which was not found: {_ADVICE}")


def typeset(folder: Path, log: Path) -> Path:
    """Typeset the folder's fora.tex and return the PDF. A failure leaves TeX's output in `log`."""
    result = subprocess.run(
        ["latexmk", "-xelatex", "-interaction=nonstopmode", "-halt-on-error", "fora.tex"],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )
    if result.returncode:
        log.write_text(result.stdout, encoding="utf-8")
        error = re.search(r"^! (.+)", result.stdout, re.MULTILINE)
        cause = error[1] if error else "no PDF was made"
        advice = f"; {_ADVICE}" if re.search("not found|cannot be|font", cause) else ""
        raise ValueError(f"TeX stopped: {cause} (see {log}){advice}")
    return folder / "fora.pdf"
