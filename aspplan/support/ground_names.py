"""The name of a ground atom or action, as a plan file writes it."""


def words_of(name: str) -> list[str]:
    """The predicate or schema, and then the arguments.

    >>> words_of("(drive truck a b)")
    ['drive', 'truck', 'a', 'b']
    """
    return name[1:-1].split()


def head_of(name: str) -> str:
    """The predicate of an atom, or the schema of an action."""
    return name[1:-1].partition(" ")[0]
