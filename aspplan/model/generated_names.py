"""Names that the planner makes up, and how they are shown to the user.

A generated name has a semicolon in it. That starts a comment in PDDL, so no name of the user's can
be the same.
"""

_MARK = ";"


def tagged_name(name: str, tag: str | int) -> str:
    """A name that is distinct for each tag, and that is shown without it.

    An action that declares `?x` twice has two variables, and messages call both `?x`:

    >>> second = tagged_name("?x", 2)
    >>> second == "?x", written_name(second)
    (False, '?x')
    """
    return f"{name}{_MARK}{tag}"


def written_name(name: str) -> str:
    """A name as the user wrote it, without any tag."""
    return name.partition(_MARK)[0]


def fresh_variable(number: int) -> str:
    """The name of a variable that no task declares."""
    return tagged_name("?", number)


def auxiliary_name(label: str | int) -> str:
    """The name of a predicate, function, action or constant that the user's task lacks.

    >>> name = auxiliary_name("goal")
    >>> is_auxiliary(name), is_auxiliary("goal"), label_of(name)
    (True, False, 'goal')
    """
    return tagged_name("", label)


def is_auxiliary(name: str) -> bool:
    return name.startswith(_MARK)


def label_of(auxiliary: str) -> str:
    """The label from which an auxiliary name was made."""
    return auxiliary.removeprefix(_MARK)


def auxiliary_atom(label: str, *arguments: int) -> str:
    """The ground name of a fluent or action that a compilation adds to the user's task."""
    return f"({' '.join((auxiliary_name(label), *map(str, arguments)))})"
