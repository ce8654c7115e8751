"""A file for each command. Each has `add_command`, and imports what is slow only when it runs."""
