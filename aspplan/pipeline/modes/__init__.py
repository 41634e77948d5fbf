"""The modes of `solve`. Each is a table of engines with their weights."""
