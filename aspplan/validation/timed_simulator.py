"""Execute a plan with times on the lifted task, with exact numbers."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from aspplan.errors import UnsupportedError, did_you_mean
from aspplan.model.forms import room_for_nesting
from aspplan.model.lifted import DurativeSchema, LiftedTask, Schema
from aspplan.support.display import counted
from aspplan.support.ground_names import head_of, words_of
from aspplan.timed_plan import TimedAction, time_text
from aspplan.validation.happenings import (
    END,
    INSTANT,
    START,
    TIMED,
    ActionRun,
    Event,
    EventFailure,
    Happenings,
)
from aspplan.validation.outcomes import Failure, bound
from aspplan.validation.simulator import Ending, Score, judge_ending, metric_value, valid
from aspplan.validation.trajectory import Breach, Trajectory
from aspplan.validation.verdict import Verdict

_MOST_READINGS = 2_000  # of a plan whose actions share names

_Meaning = Schema | DurativeSchema


def simulate_timed(task: LiftedTask, plan: Sequence[TimedAction]) -> Verdict:
    if isinstance(score := timed_score(task, plan), Verdict):
        return score
    ends = (
        timed.start if head_of(timed.action) in task.schemas_named else timed.end for timed in plan
    )
    message = (
        f"{counted(len(plan), 'action')}, makespan {time_text(max(ends, default=Fraction(0)))}"
    )
    return valid(task, score, message)


@room_for_nesting()
def timed_score(task: LiftedTask, plan: Sequence[TimedAction]) -> Score | Verdict:
    """The figures of a plan in the order of its starts, or the verdict that it is invalid."""
    meanings = []
    for step, timed in enumerate(plan, 1):
        try:
            meanings.append(meanings_of(task, timed))
        except Failure as failure:
            return Verdict(
                False, f"at {time_text(timed.start)}, {timed.action}: {failure}", step=step
            )
    # Where actions share a name, the first reading that is valid counts.
    choice, first = [0] * len(plan), None
    for _ in range(_MOST_READINGS):
        reading = [options[chosen] for options, chosen in zip(meanings, choice, strict=True)]
        result, failed_at = _executed(task, _events(task, plan, reading))
        if isinstance(result, Score):
            return result
        first = result if first is None else first
        # No action that starts after the failure can be its cause.
        started = (
            line for line, timed in enumerate(plan) if failed_at is None or timed.start <= failed_at
        )
        open_lines = [line for line in started if choice[line] + 1 < len(meanings[line])]
        if not open_lines:
            return first
        last = open_lines[-1]
        choice[last:] = [choice[last] + 1] + [0] * (len(plan) - last - 1)
    raise UnsupportedError("too many actions of this plan share their names; give each its own")


def meanings_of(task: LiftedTask, timed: TimedAction) -> list[_Meaning]:
    """The actions that a line of a plan may stand for."""
    assert task.temporal
    name, *arguments = words_of(timed.action)
    named: list[_Meaning] = [
        action for action in task.temporal.durative if action.start.name == name
    ]
    named += task.schemas_named.get(name, [])
    if not named:
        hint = did_you_mean(name, [schema.name for schema in task.all_schemas if schema.name])
        raise Failure(f"there is no action '{name}'{hint}")
    fitting, failure = [], Failure("it has no duration, as in 0.000: (move a b) [5.000]")
    for meaning in named:
        try:
            bound(task, meaning if isinstance(meaning, Schema) else meaning.start, tuple(arguments))
        except Failure as misfit:
            failure = misfit
            continue
        # Some planners give an instantaneous action a short duration, which VAL ignores too.
        if isinstance(meaning, Schema) or timed.duration is not None:
            fitting.append(meaning)
    if timed.start < 0 or (timed.duration or 0) < 0:
        raise Failure("its time or its duration is negative")
    if not fitting:
        raise failure
    return fitting


def _events(
    task: LiftedTask, plan: Sequence[TimedAction], reading: list[_Meaning]
) -> Iterator[tuple[Fraction, Event]]:
    assert task.temporal
    for time, change in task.temporal.timed:
        yield time, Event(TIMED, "", None, change, {})
    for step, (timed, meaning) in enumerate(zip(plan, reading, strict=True), 1):
        schema = meaning if isinstance(meaning, Schema) else meaning.start
        binding = bound(task, schema, tuple(words_of(timed.action)[1:]))
        if isinstance(meaning, Schema):
            yield timed.start, Event(INSTANT, timed.action, step, schema, binding)
        else:
            run = ActionRun(meaning, binding, timed.end - timed.start, timed.rounding)
            yield timed.start, Event(START, timed.action, step, schema, binding, run)
            yield timed.end, Event(END, timed.action, step, meaning.end, binding, run)


def _executed(
    task: LiftedTask, all_events: Iterable[tuple[Fraction, Event]]
) -> tuple[Score | Verdict, Fraction | None]:
    """The score of some events, or else the verdict, with the time of a failure before the end."""
    by_time, makespan, actions = defaultdict[Fraction, list[Event]](list), Fraction(0), 0
    for time, event in all_events:
        by_time[time].append(event)
        if event.step:
            makespan, actions = max(makespan, time), event.step
    happenings, trajectory = Happenings(task), Trajectory(task)
    state, memory = happenings.state, trajectory.seen(trajectory.start, happenings.state)
    if isinstance(memory, Breach):
        return memory.of_initial_state(), Fraction(-1)
    final_values = None  # at the end of the plan, which later timed numbers do not move
    for time, events in sorted(by_time.items(), key=lambda entry: entry[0]):
        if final_values is None and (time > makespan or not actions):
            final_values = dict(state.values)
        when = f"at {time_text(time)}"
        try:
            happenings.happen(events)
        except EventFailure as failure:
            step, condition = failure.step, failure.condition
            return Verdict(False, f"{when}, {failure}", step=step, condition=condition), time
        if isinstance(memory := trajectory.seen(memory, state), Breach):
            message, step = f"{when}, {events[-1]}: {memory.cause()}", events[-1].step
            return Verdict(False, message, step=step, condition=memory.constraint), time

    when = f"at the end, at {time_text(max(by_time, default=Fraction(0)))}"
    ending = Ending(state, memory, happenings.violated, final_values or state.values, makespan)
    if isinstance(result := judge_ending(task, trajectory, ending, when), Verdict):
        return result, None
    return result._replace(cost=_cost(task, result.metric, makespan)), None


def _cost(task: LiftedTask, metric: Fraction | None, makespan: Fraction) -> Fraction | None:
    """What mode `cost` minimises, unless that is a metric which is no sum of costs."""
    if not task.metric:
        return makespan
    initial = metric_value(task, task.function_values, Fraction(0), {})
    return (
        metric - initial if task.has_cost and metric is not None and initial is not None else None
    )


@room_for_nesting()
def with_exact_durations(task: LiftedTask, plan: Sequence[TimedAction]) -> list[TimedAction]:
    """A plan with the exact durations that its rounded ones stand for, such as 1/3 for 0.333.

    The plan must be valid, and no two actions of the task may share a name.
    """
    reading = [meanings_of(task, timed)[0] for timed in plan]
    events = list(_events(task, plan, reading))
    _executed(task, events)
    exact = {event.step: event.run.duration for _, event in events if event.run}
    return [timed._replace(duration=exact.get(step)) for step, timed in enumerate(plan, 1)]
