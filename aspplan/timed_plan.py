"""A plan whose actions have times, and its file format."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

from aspplan.plan import Action, Plan
from aspplan.support.display import counted, violations_text
from aspplan.support.extras import require
from aspplan.support.numbers import as_decimal, as_number, in_decimals

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class TimedAction(NamedTuple):
    """An action with exact times. An instantaneous one has no duration."""

    start: Fraction
    action: str
    duration: Fraction | None
    rounding: Fraction = Fraction(1, 1000)  # the duration stands for any that is off by less

    @property
    def end(self) -> Fraction:
        return self.start + (self.duration or 0)

    def __str__(self) -> str:
        duration = "" if self.duration is None else f" [{time_text(self.duration)}]"
        return f"{time_text(self.start)}: {self.action}{duration}"


def time_text(time: Fraction) -> str:
    """A time with all its decimals, and at least three.

    >>> time_text(Fraction(5)), time_text(Fraction(1, 10**7))
    ('5.000', '0.0000001')
    """
    whole, _, decimals = as_decimal(time).partition(".")
    return f"{whole}.{decimals:0<3}"


class ScheduleEntry(dict[str, Any]):
    """One action of a schedule: `action`, `start` and `duration`, as keys and as attributes."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


class TimedPlan(Plan):
    """A plan whose actions have times, sorted by start. A step has those that start together."""

    def __init__(
        self,
        timed: Iterable[TimedAction],
        cost: Fraction | None = None,
        metric: Fraction | None = None,
        violated: Mapping[str, int] | None = None,
    ) -> None:
        self._timed = sorted(timed, key=lambda entry: entry.start)
        together = groupby(self._timed, key=lambda entry: entry.start)
        steps = [[entry.action for entry in step] for _, step in together]
        super().__init__(steps, cost, metric is not None, metric, violated)

    @property
    def _span(self) -> Fraction:
        return max((timed.end for timed in self._timed), default=Fraction(0))

    @property
    def schedule(self) -> list[dict[str, Any]]:
        return [
            ScheduleEntry(
                action=Action(timed.action),
                start=as_number(timed.start),
                duration=None if timed.duration is None else as_number(timed.duration),
            )
            for timed in self._timed
        ]

    def _all_before(self, index: int) -> frozenset[int]:
        """The earlier actions that have ended when this one starts."""
        return frozenset(
            earlier
            for earlier in range(index)
            if self._timed[earlier].end <= self._timed[index].start
        )

    @property
    def _span_text(self) -> str:
        return f"makespan {as_decimal(self._span)}"

    @property
    def _figures_text(self) -> str:
        has_own_metric = self._metric not in (None, self._span)
        return self._span_text + (f", {self._value_text}" if has_own_metric else "")

    def plot(self) -> "Figure":
        """A Gantt chart, with a lane for each object that acts. Needs the extra `plot`."""
        require("matplotlib", "plot")
        from aspplan.plots.timeline import gantt_chart

        bars = [(timed.action, float(timed.start), float(timed.end)) for timed in self._timed]
        return gantt_chart(bars, f"{counted(len(self), 'action')}, {self._figures_text}")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TimedPlan) and self._timed == other._timed

    def __hash__(self) -> int:
        return hash(tuple(self._timed))

    def __str__(self) -> str:
        lines = list(map(str, self._timed))
        if self._violated:
            lines.append(f"; violated: {violations_text(self._violated)}")
        if self._metric is not None:
            lines.append(f"; metric = {in_decimals(self._metric)}")
        return "\n".join([*lines, f"; makespan = {time_text(self._span)}", ""])

    def _title(self) -> str:
        return f"Plan: {counted(len(self), 'action')}, {self._figures_text}"

    def _repr_html_(self) -> str:
        from aspplan.plots.html_gantt import html_gantt

        bars = [
            (timed.action, str(timed), float(timed.start), float(timed.end))
            for timed in self._timed
        ]
        return html_gantt(self._title(), bars)
