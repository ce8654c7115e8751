"""`python -m fora` is the `fora` command."""

from fora.companion.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
