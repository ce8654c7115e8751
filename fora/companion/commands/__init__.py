"""A file for each command. Each has `add_command`, and imports what is slow only when it runs."""

import sys

# jsonschema would spend seconds compiling this optional grammar, which notebooks do not use.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
