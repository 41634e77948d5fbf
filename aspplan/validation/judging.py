"""Judge the plans of a file: with our own validator, then with VAL."""

import time
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain

from aspplan.files.source import Source
from aspplan.model.lifted import LiftedTask
from aspplan.timed_plan import TimedAction
from aspplan.validation.plan_reader import Instant, Step, read_plans_by_step
from aspplan.validation.simulator import simulate
from aspplan.validation.timed_plan_reader import lacks_gaps, read_timed_plan
from aspplan.validation.timed_simulator import simulate_timed
from aspplan.validation.val import with_val
from aspplan.validation.verdict import Verdict

_DEFAULT_SECONDS = 120
_GRACE_SECONDS = 0.5

Judged = tuple[Sequence[str | TimedAction], Verdict]  # a plan with our own verdict


def simulate_file(task: LiftedTask, plan: Source) -> list[Judged]:
    """Each plan of a file, with our own verdict."""
    if not task.temporal:
        plans = read_plans_by_step(plan)
        judged = [_simulated(task, steps) for steps in plans]
        if len(judged) > 1 and not any(verdict.valid for _, verdict in judged):
            joined = _simulated(task, list(chain.from_iterable(plans)))  # the legs of one plan
            return [joined] if joined[1].valid else judged
        return judged
    verdict = simulate_timed(task, timed := read_timed_plan(plan))
    if not verdict.valid and lacks_gaps(plan.text):
        verdict = verdict._with_remark("LPG-td prints its plan without gaps; give its .SOL file")
    return [(timed, verdict)]


def _simulated(task: LiftedTask, steps: list[Step]) -> Judged:
    """A plan without durations, with our own verdict.

    Actions that share a time in the file keep it, so that VAL gets the same plan.
    """
    actions = list(chain.from_iterable(steps))
    verdict = simulate(task, actions)
    if not any(isinstance(step, Instant) and len(step) > 1 for step in steps):
        return actions, verdict
    timed = [
        TimedAction(Fraction(time), action, None)
        for time, step in enumerate(steps)
        for action in step
    ]
    return timed, verdict._with_remark("actions that share a time ran one after the other")


def final_verdict(
    task: list[Source] | LiftedTask,
    plans: Sequence[Judged],
    seconds: float | None = None,
) -> Verdict:
    """The verdict on some plans, once VAL has judged them too.

    VAL gets half a second beyond the seconds that are left.
    """
    deadline = (
        time.monotonic() + _GRACE_SECONDS + (_DEFAULT_SECONDS if seconds is None else seconds)
    )
    return overall(
        [
            ours if ours.judge == "clingo" else with_val(ours, task, actions, deadline)
            for actions, ours in plans
        ]
    )


def overall(verdicts: list[Verdict]) -> Verdict:
    """The verdict on the first invalid plan, else on the first."""
    if len(verdicts) == 1:
        return verdicts[0]
    shown = next((position for position, verdict in enumerate(verdicts) if not verdict.valid), 0)
    scope = (
        f"all {len(verdicts)} plans; the first" if verdicts[shown].valid else f"plan {shown + 1}"
    )
    return replace(verdicts[shown], message=f"{scope}: {verdicts[shown].message}")
