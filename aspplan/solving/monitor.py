"""Collect what a run has found so far, so that it can be stopped at any moment."""

import math
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from aspplan.engine_names import Finder
from aspplan.plan import Plan
from aspplan.result import Result
from aspplan.solving.memory import MemoryWatch
from aspplan.solving.roster import Roster
from aspplan.solving.team import Team
from aspplan.support.numbers import as_number

if TYPE_CHECKING:  # the supervisor imports this module, and need not wait for numpy
    from aspplan.solving.incumbent import Incumbent

_SECONDS_BETWEEN_DETAILS, _SECONDS_BETWEEN_STATS = 0.1, 0.25


@dataclass(frozen=True)
class Progress:
    """What a run is doing, and its result so far."""

    phase: str = "starting"
    detail: str = ""
    result: Result = field(default_factory=lambda: Result("running"))
    advice: str = ""  # for a run that ends here, where a higher limit would not help
    draft: Plan | None = None  # a checked plan that is being shortened, while the result has none
    gap: float | None = None  # between the best plan and the bound, as a share of the plan's value

    def __str__(self) -> str:
        """One line for a person who waits."""
        parts = [f"{self.phase} {self.detail}".strip()]
        if plan := self.result.plan:
            parts.append(f"best plan: {plan._figures_text}")
        if bound := self.result._bound_text:
            gap = "" if self.gap is None else f" (gap {self.gap:.0%})"
            parts.append(f"{bound}{gap}")
        return "; ".join(parts)


@dataclass
class SearchCounts:
    """The effort of one search over states, in the terms that planners are compared by."""

    expanded: int = 0  # states whose applicable actions were listed
    evaluated: int = 0  # states that were given to the heuristics
    generated: int = 0  # successors that were computed, duplicates included

    def add(self, expanded: int = 0, evaluated: int = 0, generated: int = 0) -> None:
        self.expanded += expanded
        self.evaluated += evaluated
        self.generated += generated


class Monitor:
    """Keeps the phase, the statistics and the result so far, and passes on each change."""

    def __init__(
        self,
        on_progress: Callable[[Progress], None] = lambda progress: None,
        computed: Callable[[Hashable, Any], None] = lambda key, value: None,
    ) -> None:
        self.computed = computed
        self.team, self.memory = Team(), MemoryWatch()  # a worker process puts in its own
        self._on_progress = on_progress
        self.deorder: Callable[[Plan], Plan] = lambda plan: plan  # each plan that is passed on
        self.roster = Roster()
        self._progress = Progress()
        self._stats: dict[str, Any] = {}
        self._searches: dict[str, SearchCounts] = {}
        self._reported: object = None
        self._seconds: dict[str, float] = {}
        self._began_at = self._told_at = time.monotonic()

    @property
    def result(self) -> Result:
        self._add_time()
        seconds = {phase: round(spent, 3) for phase, spent in self._seconds.items()}
        searches = {name: dict(vars(counts)) for name, counts in self._searches.items()}
        stats = {"seconds": seconds, **self._stats, "searches": searches}
        stats["engines"] = self.roster.as_stats()
        return replace(self._progress.result, stats=stats)

    def counts_of(self, engine: str) -> SearchCounts:
        """The counts of an engine, for it to add to. Runs under one name add up."""
        return self._searches.setdefault(engine, SearchCounts())

    def in_background(self) -> "Monitor":
        """A monitor for a search on the side: its states count, but it shows and shares nothing."""
        other = Monitor()
        other._searches, other.memory, other.roster = self._searches, self.memory, self.roster
        return other

    def _add_time(self) -> None:
        now, phase = time.monotonic(), self._progress.phase
        self._seconds[phase] = self._seconds.get(phase, 0.0) + now - self._began_at
        self._began_at = now

    def _tell(self) -> None:
        self._told_at = time.monotonic()
        self._on_progress(replace(self._progress, result=self.result))

    def begin(self, phase: str, detail: str = "", advice: str = "") -> None:
        if (phase, detail) != (self._progress.phase, self._progress.detail):
            self._add_time()
            self._progress = replace(self._progress, phase=phase, detail=detail, advice=advice)
            self._tell()

    def show(self, detail: str) -> None:
        """Say how far the phase has come. It may be called often: most calls are passed over."""
        is_due = time.monotonic() - self._told_at > _SECONDS_BETWEEN_DETAILS
        if is_due or not self._progress.detail:
            self.begin(self._progress.phase, detail)

    def searching(self, detail: str) -> None:
        """Count the time as search, and now and then say how far that has come."""
        self._add_time()
        self._progress = replace(self._progress, phase="search", detail=detail, advice="")
        if time.monotonic() - self._told_at > _SECONDS_BETWEEN_DETAILS:
            self._tell()

    def record(self, **stats: Any) -> None:
        self._stats |= stats

    def record_finder(self, finder: Finder | None) -> None:
        self.record(engine=finder and finder.kind, found_by=finder and finder.name)

    def count(self, **amounts: int) -> None:
        self._stats |= {name: self._stats.get(name, 0) + more for name, more in amounts.items()}
        if time.monotonic() - self._told_at > _SECONDS_BETWEEN_DETAILS:
            self._tell()

    def warn(self, *warnings: str) -> None:
        merged = tuple(dict.fromkeys(self._progress.result.warnings + warnings))
        if merged != self._progress.result.warnings:
            self.update(warnings=merged)

    def keep_draft(self, plan: Plan) -> None:
        self._progress = replace(self._progress, draft=self.deorder(plan))
        if self.roster.finder:
            self.record_finder(self.roster.finder)
        self._tell()

    def report(self, incumbent: "Incumbent[Plan]", with_bounds: bool = True) -> None:
        """Make the result so far from the incumbent of the task as written, if that has changed.

        Without `with_bounds`, the result has no bound, and calls no plan optimal.
        """
        is_measured = with_bounds and incumbent.objective.is_measured
        origin = incumbent.objective.origin
        bound = incumbent.lower_bound - origin if origin else incumbent.lower_bound
        is_optimal = is_measured and incumbent.is_settled and incumbent.upper_bound < math.inf
        proven = is_optimal * (1 + incumbent.proven_runners_up)
        state = incumbent.plans, is_measured and bound, proven, incumbent.penalty
        if state == self._reported:
            if time.monotonic() - self._told_at > _SECONDS_BETWEEN_STATS:
                self._tell()  # or a limit would end the run with the stats of long ago
            return
        self._reported = state
        self.record(proof=incumbent.prover if is_optimal else None)
        self._stats.pop("preferences", None)
        if penalty := incumbent.penalty:
            self.record(preferences={"penalty": penalty.by_level, "proven": penalty.is_proven})
        if incumbent.plans:
            self.record_finder(incumbent.finder)
            upper = incumbent.upper_bound - origin
            has_gap = is_measured and 0 <= bound <= upper and 0 < upper < math.inf
            gap = float(1 - bound / upper) if has_gap else None
            self._progress = replace(self._progress, draft=None, gap=gap)
        known = None if isinstance(bound, float) or not is_measured else bound
        is_negated = incumbent.objective.is_negated
        self.update(
            plans=tuple(map(self.deorder, incumbent.plans)),
            lower_bound=None if known is None or is_negated else as_number(known),
            upper_bound=as_number(-known) if known is not None and is_negated else None,
            optimal=is_optimal,
            proven_plans=proven,
        )

    def update(self, **fields: Any) -> None:
        """Change fields of the result."""
        self._progress = replace(self._progress, result=replace(self._progress.result, **fields))
        self._tell()
