"""A* and its relatives, on states that take a few bits for each variable."""
