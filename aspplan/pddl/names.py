"""PDDL names for the things of another library, which may be called anything."""

import re
from collections.abc import Container


def word_for(name: str, taken: Container[str] = ()) -> str:
    """A PDDL name that is like the given one, and not yet taken.

    >>> word_for("Main Street"), word_for("A", taken={"a"})
    ('main_street', 'a_')
    """
    word = re.sub(r"[\s();?]|^=$|^not$|^$", "_", name.lower())
    while word in taken:
        word += "_"
    return word
