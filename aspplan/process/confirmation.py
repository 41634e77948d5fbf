"""VAL's second opinion on the plans of a finished run."""

from dataclasses import replace

from aspplan.files.source import Source
from aspplan.model.lifted import LiftedTask
from aspplan.plan import Plan
from aspplan.result import Result
from aspplan.timed_plan import TimedPlan
from aspplan.validation.judging import final_verdict
from aspplan.validation.verdict import Verdict


def confirmed_by_val(
    result: Result, task: list[Source] | LiftedTask, seconds_left: float | None
) -> Result:
    """The result with VAL's verdict on its plans, which our own validator has passed."""
    plans = [
        (plan._timed if isinstance(plan, TimedPlan) else list(map(str, plan)), _own_verdict(plan))
        for plan in result.plans
    ]
    return replace(result, verdict=final_verdict(task, plans, seconds_left)) if plans else result


def _own_verdict(plan: Plan) -> Verdict:
    figures = plan._figures_text if isinstance(plan, TimedPlan) else plan._value_text
    message = f"{len(plan)} actions, {figures}"
    return Verdict(True, message, cost=plan.cost, metric=plan.metric, violated=plan.violated)
