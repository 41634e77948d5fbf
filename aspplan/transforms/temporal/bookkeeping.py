"""The predicates and functions that an event task adds to the user's, and their names.

Between the two ends of `(drive truck a b)`, say, a new atom with these arguments is true.
What a new name is for stands in `EventTask.bookkeeping`. Nothing reads that from the name itself.
"""

from enum import Enum
from functools import reduce
from typing import NamedTuple

from aspplan.model.generated_names import tagged_name


class Purpose(Enum):
    """What a new predicate or function is for. The value is its word in messages."""

    RUNNING = "running"  # true between a start and its end
    HELD = "held"  # the condition of an effect at the end was true at the start
    DURATION = "duration"  # a function, which keeps the duration of a run for its end
    TIMED = "timed"  # exactly so many timed changes have happened
    BROKEN = "broken"  # some running action has lost its invariant
    EVER = "ever"  # an atom that only timed literals change is true at some time
    ALWAYS = "always"  # such an atom is true at all times


class Bookkeeping(NamedTuple):
    """A new predicate or function. `numbers` tell apart those of one purpose and subject.

    >>> running = Bookkeeping(Purpose.RUNNING, "drive", (3,))
    >>> running.name, running.text
    ('running;drive;3', 'running drive')
    """

    purpose: Purpose
    subject: str = ""  # such as the user's name of an action
    numbers: tuple[int, ...] = ()

    @property
    def name(self) -> str:
        return generated_name(*self.text.split(), *self.numbers)

    @property
    def text(self) -> str:
        """What a message shows in place of the name."""
        return f"{self.purpose.value} {self.subject}".strip()


BROKEN_INVARIANT = Bookkeeping(Purpose.BROKEN, "invariant")


def generated_name(name: str, *tags: str | int) -> str:
    """A name that no user can have chosen, and that is distinct for each series of tags."""
    return reduce(tagged_name, tags, name)


def repeatable_name(end: str) -> str:
    """The name of the copy of an end that leaves its action running, and so may happen again."""
    return generated_name(end, 0)
