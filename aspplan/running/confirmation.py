"""A second opinion on the plans of a finished run."""

import time
from dataclasses import replace

from aspplan.files.source import Source
from aspplan.result import Result
from aspplan.validation.val import DEFAULT_SECONDS, with_val
from aspplan.validation.verdict import Verdict

_GRACE_SECONDS = 0.5


def confirmed_by_val(result: Result, sources: list[Source], seconds_left: float | None) -> Result:
    """Have VAL judge the plans of a result, which our own validator has passed."""
    deadline = (
        time.monotonic()
        + _GRACE_SECONDS
        + (DEFAULT_SECONDS if seconds_left is None else seconds_left)
    )
    for plan in result.plans:
        own = Verdict(True, f"{len(plan)} actions, cost {plan.cost}", cost=plan.cost)
        verdict = with_val(own, sources, list(plan), deadline - time.monotonic())
        result = replace(result, verdict=verdict)
        if not verdict.valid:
            break
    return result
