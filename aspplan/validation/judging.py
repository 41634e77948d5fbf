"""Judge the plans of a file: with our own validator, then with VAL."""

import time
from collections.abc import Sequence
from dataclasses import replace

from aspplan.files.source import Source
from aspplan.model.lifted import LiftedTask
from aspplan.timed_plan import TimedAction
from aspplan.validation.plan_reader import read_plans
from aspplan.validation.simulator import simulate
from aspplan.validation.timed_plan_reader import read_timed_plan
from aspplan.validation.timed_simulator import simulate_timed
from aspplan.validation.val import with_val
from aspplan.validation.verdict import Verdict

_DEFAULT_SECONDS = 120
_GRACE_SECONDS = 0.5

Judged = tuple[Sequence[str | TimedAction], Verdict]  # a plan with our own verdict


def simulate_file(task: LiftedTask, plan: Source) -> list[Judged]:
    """Each plan of a file, with our own verdict."""
    if task.temporal:
        timed = read_timed_plan(plan)
        return [(timed, simulate_timed(task, timed))]
    return [(actions, simulate(task, actions)) for actions in read_plans(plan)]


def final_verdict(
    task: list[Source] | LiftedTask,
    plans: Sequence[Judged],
    seconds: float | None = None,
) -> Verdict:
    """The verdict once VAL has had its say.

    VAL gets half a second beyond the seconds that are left.
    """
    deadline = (
        time.monotonic() + _GRACE_SECONDS + (_DEFAULT_SECONDS if seconds is None else seconds)
    )
    return overall(
        [
            own if own.judge == "clingo" else with_val(own, task, actions, deadline)
            for actions, own in plans
        ]
    )


def overall(verdicts: list[Verdict]) -> Verdict:
    """The verdict on the first invalid plan, else on the first."""
    if len(verdicts) == 1:
        return verdicts[0]
    at = next((at for at, verdict in enumerate(verdicts) if not verdict.valid), 0)
    scope = f"all {len(verdicts)} plans; the first" if verdicts[at].valid else f"plan {at + 1}"
    return replace(verdicts[at], message=f"{scope}: {verdicts[at].message}")
