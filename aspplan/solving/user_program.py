"""The user's rules, as the engines get them."""

from dataclasses import dataclass

from aspplan.errors import Error

LEVEL_SHIFT = 1_000_000  # by which the levels of weak constraints are lowered


@dataclass(frozen=True)
class UserProgram:
    """The user's rules as text for clingo, and the actions and atoms that they mention.

    A rule that bans an action outright is not among them: the task lacks that action instead.
    """

    rules: str  # to ground once the plan's length is settled
    layered: str | None  # the rules, to ground a layer at a time; None if one looks ahead
    preferences: str  # weak constraints
    has_only_bans: bool  # whether nothing is left of the rules once the banned actions are gone
    actions: frozenset[str]  # whose occurrences the rules can see
    fluents: frozenset[str]
    always: tuple[str, ...]  # the static atoms that they can see
    all_actions: tuple[str, ...] | None  # of the task, if they ask about some that do not occur
    uses_holds: bool
    needs_length: bool  # whether each horizon must stand for plans of just that length
    told_apart: frozenset[str] | None  # the objects that they may treat specially; None for all
    overflow: Error | None  # what to raise if a sum outgrows clingo's integers
