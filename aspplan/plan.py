"""A plan, and its competition file format."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain
from typing import TYPE_CHECKING, Any

from aspplan.errors import UsageError
from aspplan.support.display import html_table, violations_text
from aspplan.support.extras import require
from aspplan.support.ground_names import head_of, words_of
from aspplan.support.numbers import as_decimal, as_number, in_decimals

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Action(str):
    """An action of a plan: a string that also knows its parts.

    >>> action = Action("(drive a b)")
    >>> action, action.name, action.arguments
    ('(drive a b)', 'drive', ('a', 'b'))
    """

    __slots__ = ()

    @property
    def name(self) -> str:
        return head_of(self)

    @property
    def arguments(self) -> tuple[str, ...]:
        return tuple(words_of(self)[1:])


class Plan(Sequence[Action]):
    """Actions such as `"(pick a)"`, in an order that executes. `str(plan)` is the plan file.

    >>> plan = Plan([["(wake)"], ["(eat a)", "(eat b)"]], Fraction(3), has_metric=False)
    >>> len(plan), plan.makespan, plan.cost
    (3, 2, 3)
    """

    def __init__(
        self,
        steps: Sequence[Sequence[str]],
        cost: Fraction | None,
        has_metric: bool,
        metric: Fraction | None = None,
        violated: Mapping[str, int] | None = None,
    ) -> None:
        self.steps = [list(map(Action, step)) for step in steps]
        self._actions = list(chain.from_iterable(self.steps))
        self._cost = cost
        self._has_metric = has_metric  # whether actions have costs of their own
        self._metric = metric
        self._violated = dict(violated or {})
        self._dependencies: list[frozenset[int]] | None = None  # until it is deordered

    @property
    def _span(self) -> int | Fraction:
        return len(self.steps)

    @property
    def makespan(self) -> int | float:
        """The number of parallel steps; for a temporal task, when the last action ends."""
        return as_number(self._span)

    @property
    def schedule(self) -> list[dict[str, Any]] | None:
        """For a temporal task, `action`, `start` and `duration` of each action; else None."""
        return None

    @property
    def cost(self) -> int | float | None:
        """The sum of the actions' costs; without a metric, their number, or with time the makespan.

        The cost is None where the problem has a metric that is no such sum.
        """
        return None if self._cost is None else as_number(self._cost)

    @property
    def metric(self) -> int | float | None:
        """The value of the problem's metric after the plan, with initial values; else None."""
        return None if self._metric is None else as_number(self._metric)

    @property
    def violated(self) -> dict[str, int]:
        """The preferences that the plan violates, each with how often."""
        return dict(self._violated)

    @property
    def dependencies(self) -> list[frozenset[int]]:
        """For each action, the indices of those that it directly waits for.

        Without time, every order that respects them is a valid plan of the same value. With time,
        they end before it starts, and only `schedule` is promised to be valid.
        """
        if self._dependencies is None:
            self._dependencies = list(map(self._all_before, range(len(self))))
        return self._dependencies

    def _all_before(self, index: int) -> frozenset[int]:
        """The actions that one must wait for if nothing is known of the task: the one before it."""
        return frozenset([index - 1] if index else [])

    def ready(self, done: Iterable[int] = ()) -> frozenset[int]:
        """The indices of the actions that are not done, and whose dependencies all are."""
        if isinstance(done, str) or not isinstance(done, Iterable):
            raise UsageError(f"expected the indices of the actions that are done, not {done!r}")
        finished = set(done)
        for index in finished:
            if index not in range(len(self)):
                raise UsageError(f"{index!r} is no index of this plan of {len(self)} actions")
        waiting = (index for index in range(len(self)) if index not in finished)
        return frozenset(index for index in waiting if self.dependencies[index] <= finished)

    @property
    def _value_text(self) -> str:
        """The cost, or else the metric, as text such as "cost 3"."""
        if self._cost is not None:
            return f"cost {as_decimal(self._cost)}"
        return f"metric {'undefined' if self._metric is None else in_decimals(self._metric)}"

    @property
    def _figures_text(self) -> str:
        return f"{self._value_text} in {self.makespan} steps"

    def plot(self) -> "Figure":
        """The plan as a timeline, with a lane for each object that acts. Needs the extra `plot`."""
        require("matplotlib", "plot")
        from aspplan.plots.timeline import timeline

        return timeline([list(step) for step in self.steps], self._value_text)

    def __len__(self) -> int:
        return len(self._actions)

    def __bool__(self) -> bool:
        return True  # `if result.plan` must not take the empty plan for no plan

    def __iter__(self) -> Iterator[Action]:
        return iter(self._actions)

    def __getitem__(self, index: int) -> Action:  # type: ignore[override]
        return self._actions[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and (self.steps, self._cost) == (other.steps, other._cost)

    def __hash__(self) -> int:
        return hash(tuple(self._actions))

    def __str__(self) -> str:
        lines = []
        for number, step in enumerate(self.steps, 1):
            lines += [f"; step {number}", *step]
        if self._violated:
            lines.append(f"; violated: {violations_text(self._violated)}")
        if self._cost is None or self._metric not in (None, self._cost):
            value = "undefined" if self._metric is None else in_decimals(self._metric)
            lines.append(f"; metric = {value}")
        if self._cost is not None:
            kind = "general" if self._has_metric else "unit"
            lines.append(f"; cost = {as_decimal(self._cost)} ({kind} cost)")
        return "\n".join([*lines, ""])

    def _title(self) -> str:
        return f"Plan: {len(self)} actions in {self.makespan} steps, {self._value_text}"

    def __repr__(self) -> str:
        return f"<{self._title()}>"

    def _repr_html_(self) -> str:
        return html_table(self._title(), enumerate(map(" ".join, self.steps), 1))
