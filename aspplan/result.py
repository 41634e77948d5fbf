"""The outcome of a solve."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from aspplan.plan import Plan
from aspplan.support.display import Summarised
from aspplan.validation.verdict import Verdict

METRIC_IGNORED = "this mode ignores the metric; --mode cost looks for the plan with the best value"
RAN_IN_MODE_FAST = (
    "the numbers take too many values for a proof of fewest steps, so this ran in mode fast; "
    "mode cost looks for better plans"
)
IMPROVED_BRIEFLY = (
    "this mode improves a schedule only briefly; --mode cost looks for the best metric"
)
GRAPH_TOO_LARGE = (
    "the planning graph with mutexes is too large, so some first layers are sooner than the paper's"
)
GRAPH_NEEDS_STRIPS = (
    "the planning graph with mutexes needs a STRIPS task, so the first layers ignore deletes"
)
# Warnings on the method, which the text of a plan shows.
REMARKS = (RAN_IN_MODE_FAST, METRIC_IGNORED, IMPROVED_BRIEFLY, GRAPH_TOO_LARGE, GRAPH_NEEDS_STRIPS)


@dataclass(frozen=True, repr=False)
class Result(Summarised):
    """The outcome of a solve: its status, plans and proven bound.

    `status` is solved, unsolvable, step_limit, timeout, memout or interrupted. `optimal` and
    `lower_bound` speak of the mode's objective: the cost or the metric in mode "cost", else steps.
    Under `maximize` the bound is `upper_bound`. `plans` holds the plan, followed by any further
    ones that were asked for. `proven_plans` says how many of them, from the first, are proven to
    be the best; beyond one, only mode "cost" proves that.
    """

    status: str
    plans: tuple[Plan, ...] = ()
    optimal: bool = False
    lower_bound: int | float | None = None
    message: str | None = None
    stats: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    verdict: Verdict | None = None  # where validation was asked for
    proven_plans: int = 0
    upper_bound: int | float | None = None

    @property
    def plan(self) -> Plan | None:
        return self.plans[0] if self.plans else None

    @property
    def _bound_text(self) -> str:
        if self.upper_bound is not None:
            return f"upper bound {self.upper_bound}"
        return "" if self.lower_bound is None else f"lower bound {self.lower_bound}"

    def noting_ignored_metric(self) -> "Result":
        """The result with a warning that only mode `cost` optimises the metric, if there is one."""
        if not (self.plan and (self.plan.metric is not None or self.plan.cost is None)):
            return self
        remark = METRIC_IGNORED if self.plan.schedule is None else IMPROVED_BRIEFLY
        return replace(self, warnings=(*self.warnings, remark))

    def as_dict(self) -> dict[str, Any]:
        """What `aspplan solve --json` prints."""
        return {
            "status": self.status,
            **_plan_fields(self.plan),
            "optimal": self.optimal,
            "lower_bound": self.lower_bound,
            "upper_bound": self.upper_bound,
            "message": self.message,
            "warnings": list(self.warnings),
            "stats": self.stats,
            "plans": list(map(_plan_fields, self.plans)),
            "proven_plans": self.proven_plans,
            "validation": None if self.verdict is None else asdict(self.verdict),
        }

    def _summary(self) -> tuple[str, dict[str, object]]:
        figures: dict[str, object] = {"status": self.status}
        if self.plan:
            figures |= {"actions": len(self.plan), "makespan": self.plan.makespan}
            name = "metric" if self.plan.cost is None else "cost"
            figures |= {name: getattr(self.plan, name), "optimal": self.optimal}
        extra = {
            "lower_bound": self.lower_bound,
            "upper_bound": self.upper_bound,
            "message": self.message,
        }
        return "Result", figures | {key: value for key, value in extra.items() if value is not None}

    def _repr_html_(self) -> str:
        return super()._repr_html_() + "".join(plan._repr_html_() for plan in self.plans)


def _plan_fields(plan: Plan | None) -> dict[str, Any]:
    if plan is None:
        return dict.fromkeys(
            ("plan", "steps", "makespan", "cost", "metric", "violated", "schedule", "dependencies")
        )
    actions, steps = list(map(str, plan)), [list(map(str, step)) for step in plan.steps]
    figures = {"makespan": plan.makespan, "cost": plan.cost, "metric": plan.metric}
    schedule = plan.schedule and [
        entry | {"action": str(entry["action"])} for entry in plan.schedule
    ]
    dependencies = list(map(sorted, plan.dependencies))
    more = {"violated": plan.violated, "schedule": schedule, "dependencies": dependencies}
    return {"plan": actions, "steps": steps, **figures, **more}
