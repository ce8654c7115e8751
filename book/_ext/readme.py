"""`make readme`: renew the README's figure, and its step of a proof, from the built book."""

import json
import re
from pathlib import Path

from fora import plots

ROOT = Path(__file__).resolve().parents[2]
START, END = "<!-- made by `make readme` -->", "<!-- end of what is made -->"
STEP = "**Step 2. So enough stock is left.**"
CHECK = "It is least when the whole day's demand has passed."


def renewed(readme: str, claims: Path) -> str:
    """The README with the step as the chapter has it, and the working that its check printed."""
    chapter = (ROOT / "book" / "calibrated.md").read_text(encoding="utf-8")
    step = chapter[chapter.index(STEP) :].partition("\n```")[0].strip()
    (check,) = (c for c in json.loads(claims.read_bytes()) if c["statement"] == CHECK)
    working = check["detail"].rpartition("$$")[2].strip()  # the formula is shown just above
    text = f"{step}\n\n✓ **{check['claim']}**, {check['kind']}. {working}"
    # Outside a math fence, GitHub would take a backslash before a semicolon for an escape.
    text = re.sub(r"\$\$\n(.+?)\n\$\$", r"```math\n\1\n```", text, flags=re.DOTALL)
    quoted = "\n".join(f"> {line}".rstrip() for line in text.splitlines())
    return f"{readme.partition(START)[0]}{START}\n\n{quoted}\n\n{END}{readme.partition(END)[2]}"


if __name__ == "__main__":
    path = ROOT / "README.md"
    text = renewed(path.read_text(encoding="utf-8"), ROOT / "_build" / "claims.json")
    path.write_text(text, encoding="utf-8")
    plots.guarantees().savefig(ROOT / "book" / "guarantees.png", dpi=160)
