"""VAL's second opinion on the plans of a finished run."""

from dataclasses import replace

from aspplan.files.source import Source
from aspplan.model.lifted import LiftedTask
from aspplan.result import Result
from aspplan.validation.judging import final_verdict
from aspplan.validation.verdict import Verdict


def confirmed_by_val(
    result: Result, task: list[Source] | LiftedTask, seconds_left: float | None
) -> Result:
    """The result with VAL's verdict on its plans, which our own validator has passed."""
    plans: list[tuple[list[str], Verdict]] = [
        (
            list(plan),
            Verdict(
                True, f"{len(plan)} actions, {plan._value_text}", cost=plan.cost, metric=plan.metric
            ),
        )
        for plan in result.plans
    ]
    return replace(result, verdict=final_verdict(task, plans, seconds_left)) if plans else result
