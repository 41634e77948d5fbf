"""Name a deadline that leaves a task without a plan, and find how late it would have to be."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from aspplan.model.expressions import expression_text
from aspplan.model.formulas import formula_text, literals_in
from aspplan.model.lifted import LiftedTask, TimedChange
from aspplan.support.numbers import in_decimals
from aspplan.timed_plan import TimedPlan
from aspplan.validation.simulator import Score
from aspplan.validation.timed_simulator import timed_score

_MOST_CANDIDATES, _HALVINGS = 12, 6
_NEVER = Fraction(10**7)  # later than the last timed change by so much
_GAP = Fraction(1, 100)

# A plan of a task, if a short search finds one.
Attempt = Callable[[LiftedTask], TimedPlan | None]


def missed_deadline(task: LiftedTask, attempt: Attempt, is_unsolvable: bool) -> str | None:
    """A sentence on the first timed change that would allow a plan if it came later."""
    assert task.temporal
    timed = task.temporal.timed
    needed = {
        (literal.predicate, literal.positive)
        for condition in task.conditions()
        for literal in literals_in(condition)
    }
    harmful = [
        event
        for event in timed
        if event.change.updates
        or any(
            (literal.predicate, not literal.positive) in needed for literal in event.change.literals
        )
    ]
    for deadline in harmful[:_MOST_CANDIDATES]:
        if (plan := attempt(_moved(task, deadline, timed[-1].time + _NEVER))) is None:
            continue
        too_early, enough = deadline.time, _earliest_for(task, deadline, plan)
        if enough is None:
            continue
        for _ in range(_HALVINGS):
            middle = round((too_early + enough) / 2, 3)
            if enough - too_early > 10 * _GAP and (plan := attempt(_moved(task, deadline, middle))):
                enough = min(middle, _earliest_for(task, deadline, plan) or middle)
            else:
                too_early = middle
        numbers = (expression_text(update.target, {}) for update in deadline.change.updates)
        what = " ".join(
            [*(formula_text(literal, {}) for literal in deadline.change.literals), *numbers]
        )
        verdict = "cannot be met" if is_unsolvable else "was met by no plan that was found"
        return (
            f"the deadline {what} at {in_decimals(deadline.time)} {verdict}; the earliest "
            f"time for it with which a plan was found is {in_decimals(enough)}"
        )
    return None


def _earliest_for(task: LiftedTask, deadline: TimedChange, plan: TimedPlan) -> Fraction | None:
    """The first time after an event of a plan at which the deadline leaves that plan valid."""
    events = sorted({time + _GAP for action in plan._timed for time in (action.start, action.end)})
    later = (time for time in events if time > deadline.time)
    return next(
        (
            time
            for time in later
            if isinstance(timed_score(_moved(task, deadline, time), plan._timed), Score)
        ),
        None,
    )


def _moved(task: LiftedTask, deadline: TimedChange, time: Fraction) -> LiftedTask:
    assert task.temporal
    others = [event for event in task.temporal.timed if event is not deadline]
    while any(event.time == time for event in others):
        time += _GAP
    timed = sorted([*others, deadline._replace(time=time)], key=lambda event: event.time)
    return replace(task, temporal=task.temporal._replace(timed=tuple(timed)))
