"""The book's chapters: find them, set their parameters, run them, and write them as downloads."""
