"""The modes of `solve`. Each is a list of engines, with their shares of the work."""
