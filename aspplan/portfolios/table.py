"""The form of a portfolio's table."""

import math
from dataclasses import KW_ONLY, dataclass
from enum import Flag, auto

from aspplan.options import Options


class Setting(Flag):
    """The value of `--engine`, and whether `--max-steps` is given. A row runs under some."""

    STATES = auto()
    AUTO = auto()
    AUTO_WITH_LIMIT = auto()
    CLINGO = auto()
    CLINGO_WITH_LIMIT = auto()

    ANY = STATES | AUTO | AUTO_WITH_LIMIT | CLINGO | CLINGO_WITH_LIMIT
    STATES_MAY_PLAN = STATES | AUTO  # only clingo can keep a step limit
    CLINGO_MUST_PLAN = AUTO_WITH_LIMIT | CLINGO | CLINGO_WITH_LIMIT
    NOT_CLINGO = STATES | AUTO | AUTO_WITH_LIMIT
    NOT_STATES = AUTO | AUTO_WITH_LIMIT | CLINGO | CLINGO_WITH_LIMIT

    @staticmethod
    def of(options: Options) -> "Setting":
        suffix = "" if options.max_steps is None else "_WITH_LIMIT"
        return Setting[options.engine.upper() + suffix]


@dataclass(frozen=True)
class Row:
    """An engine by its name, with the terms on which it gets turns."""

    name: str
    weight: float = 1  # engines get work in this proportion; infinity goes before all others
    _: KW_ONLY
    weight_with_plan: float | None = None  # where the weight changes once there is a plan
    # Milliseconds of work that an engine of weight 1 does before this one starts, so that an easy
    # task is settled without it. Below 0, a head start.
    delay: float = 0
    # Its share of the portfolio's memory. A search retires beyond it; a group passes it on.
    memory: float = math.inf
    when: Setting = Setting.ANY
    needs_plan: bool = False  # if so, it waits until another engine has found one
    is_complete: bool = False  # the last such engine never retires for memory
    is_paced: bool = False  # if so, it gets more work while its progress leads the others
    reward: float = 0  # the part of its work so far that it is forgiven for finding a better plan
    core: int | None = None  # under `--threads`, the worker that runs it; None for all of them
    within: tuple["Table", ...] = ()  # of a group: the tables that it may run

    @property
    def names_within(self) -> set[str]:
        rows = [row for table in self.within for row in table.rows]
        return {row.name for row in rows}.union(*(row.names_within for row in rows))


class Table:
    """The rows of one portfolio. Of two that are equally far behind, the earlier gets the turn."""

    def __init__(self, title: str, *rows: Row, outlasts_proof: bool = False) -> None:
        """With `outlasts_proof`, the engines go on after the best plan has been proven."""
        self.title, self.rows, self.outlasts_proof = title, rows, outlasts_proof

    def __getitem__(self, name: str) -> Row:
        return next(row for row in self.rows if row.name == name)
