"""Execute a plan on the lifted task. Nothing here depends on grounding or pruning."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from aspplan.errors import InputError, did_you_mean
from aspplan.model.expressions import Atom, Values, functions_in, value_of
from aspplan.model.forms import room_for_nesting
from aspplan.model.formulas import atom_text, value_text
from aspplan.model.lifted import IS_VIOLATED, TOTAL_COST, TOTAL_TIME, LiftedTask
from aspplan.support.display import counted, violations_text
from aspplan.support.ground_names import words_of
from aspplan.support.numbers import as_decimal, as_number, in_brief
from aspplan.validation.lifted_state import LiftedState
from aspplan.validation.outcomes import (
    ActionOutcome,
    Failure,
    bound,
    outcome,
    unmet_text,
    values_text,
)
from aspplan.validation.trajectory import Breach, Memory, Trajectory
from aspplan.validation.verdict import Verdict

# The outcome of the last action, and what came before it.
_Past: TypeAlias = "tuple[ActionOutcome, _Past] | None"


class _Reading(NamedTuple):
    """The state to which a plan has led so far, with its cost and history.

    If several actions share a name, a plan can be read in several ways, and each has a reading.
    """

    state: LiftedState
    memory: Memory
    cost: Fraction = Fraction(0)
    past: "_Past" = None
    violated: tuple[str, ...] = ()  # in preconditions, once for each time


class Score(NamedTuple):
    """The exact figures of a valid plan."""

    cost: Fraction | None  # None where the metric is no sum of action costs
    metric: Fraction | None  # None without a metric, or where it has no value
    violated: dict[str, int]  # how often each preference is, if at all


class Ending(NamedTuple):
    """Where a plan has led, once all its actions have applied."""

    state: LiftedState
    memory: Memory
    violated: Sequence[str]  # the preferences of actions, once for each violation
    numbers: Values  # the values that the metric reads
    total_time: Fraction


def simulate(task: LiftedTask, actions: list[str]) -> Verdict:
    """Judge actions in the form `(name argument ...)`, by the best reading that is valid."""
    if isinstance(score := scored(task, actions), Verdict):
        return score
    return valid(task, score, counted(len(actions), "action"))


def valid(task: LiftedTask, score: Score, message: str) -> Verdict:
    """The verdict on a valid plan, whose figures go at the end of the message."""
    cost, metric = (
        None if figure is None else as_number(figure) for figure in (score.cost, score.metric)
    )
    if score.cost is not None and (task.metric or not task.temporal):
        message += f", cost {as_decimal(score.cost)}"
    if task.metric and (score.metric != score.cost or score.cost is None):
        value = "has no value" if score.metric is None else f"is {in_brief(score.metric)}"
        message += f", and the metric {value}"
    if score.violated:
        message += f"; violated: {violations_text(score.violated)}"
    return Verdict(True, message, cost=cost, metric=metric, violated=score.violated)


@room_for_nesting()
def scored(task: LiftedTask, actions: list[str]) -> Score | Verdict:
    """The figures of a plan, or the verdict that it is invalid."""
    trajectory = Trajectory(task)
    if isinstance(start := _start(task, trajectory), Verdict):
        return start
    readings = [start]
    for step, action in enumerate(actions, 1):
        try:
            readings = _advanced(task, trajectory, readings, *words_of(action))
        except Failure as failure:
            message = f"step {step}, {action}: {failure}"
            return Verdict(False, message, step=step, condition=failure.condition)

    at_goal = [reading for reading in readings if reading.state.holds(task.goal, {})]
    when, scores, rejections = f"after {counted(len(actions), 'action')}", [], []
    for state, memory, cost, _, violated in at_goal or readings[:1]:
        ending = Ending(state, memory, violated, state.values, Fraction(len(actions)))
        if isinstance(result := judge_ending(task, trajectory, ending, when), Verdict):
            rejections.append(result)
        else:
            scores.append(result._replace(cost=cost if task.has_cost else None))
    sign = task.metric.sign if task.metric else 1

    def rank(score: Score) -> tuple[Fraction | int, bool, Fraction | int]:
        return score.cost or 0, score.metric is None, sign * (score.metric or 0)

    return min(scores, key=rank) if scores else rejections[0]


def judge_ending(
    task: LiftedTask, trajectory: Trajectory, ending: Ending, when: str
) -> Score | Verdict:
    """Check the goal and the constraints, then count violations and evaluate the metric.

    The score has no cost yet. `when` opens the message of a failure, as in "after 3 actions".
    """
    state, memory = ending.state, ending.memory
    if unmet := unmet_text(state, task.goal, {}):
        message = f"{when}, the goal {unmet} does not hold{values_text(state, task.goal, {})}"
        return Verdict(False, message, condition=unmet)
    if unmet := trajectory.unmet(memory):
        return Verdict(False, f"{when}, the constraint {unmet} does not hold", condition=unmet)
    counts = Counter([*ending.violated, *trajectory.violated(memory, state)])
    violated = dict(sorted(counts.items()))
    return Score(None, metric_value(task, ending.numbers, ending.total_time, violated), violated)


def metric_value(
    task: LiftedTask, numbers: Values, total_time: Fraction, violated: dict[str, int]
) -> Fraction | None:
    """The value of the metric at the end of a plan; None if there is none, or it is undefined."""
    if not task.metric:
        return None
    terms = functions_in(task.metric.expression)
    values = {term.atom({}): Fraction(0) for term in terms if term.function == IS_VIOLATED}
    values |= {**numbers, (TOTAL_TIME, ()): total_time}
    values |= {(IS_VIOLATED, (name,)): Fraction(count) for name, count in violated.items()}
    return value_of(task.metric.expression, {}, values)


@room_for_nesting()
def broken_at_start(task: LiftedTask) -> str | None:
    """The message for a constraint that the initial state breaks."""
    start = _start(task, Trajectory(task, with_preferences=False))
    return start.message if isinstance(start, Verdict) else None


def _initial_state(task: LiftedTask) -> LiftedState:
    cost: dict[Atom, Fraction] = {(TOTAL_COST, ()): task.metric.initial_cost} if task.metric else {}
    return LiftedState(task, task.initial, cost | task.function_values)


def _start(task: LiftedTask, trajectory: Trajectory) -> _Reading | Verdict:
    """The reading before the first action, or the verdict that no plan can start here."""
    state = _initial_state(task)
    if isinstance(memory := trajectory.seen(trajectory.start, state), Breach):
        return memory.of_initial_state()
    return _Reading(state, memory)


@room_for_nesting()
def outcomes_along(task: LiftedTask, actions: list[str]) -> list[ActionOutcome]:
    """What each action does, in the best reading. Goal and constraints need not be met."""
    readings = [_Reading(_initial_state(task), ())]
    free = Trajectory(replace(task, constraints=()), with_preferences=False)
    for step, action in enumerate(actions, 1):
        try:
            readings = _advanced(task, free, readings, *words_of(action))
        except Failure as failure:
            raise InputError(f"step {step}, {action}: {failure}", "<plan>") from None
    best = min(readings, key=lambda reading: (not reading.state.holds(task.goal, {}), reading.cost))
    history, past = [], best.past
    while past:
        last, past = past
        history.append(last)
    return history[::-1]


def states_along(task: LiftedTask, actions: list[str]) -> list[frozenset[str]]:
    """The changing facts and numbers, at first and after each action.

    Goal and constraints need not be met.
    """
    texts = {atom: atom_text(*atom) for atom in task.initial if atom[0] in task.changing}
    values, states = _changing(task, task.function_values), []
    no_change = ActionOutcome([], {}, Fraction(0))  # which gives the initial state
    for changes, new_values, *_ in [no_change, *outcomes_along(task, actions)]:
        for atom, truth in changes:
            texts.pop(atom, None)
            if truth:
                texts[atom] = atom_text(*atom)
        values |= _changing(task, new_values)
        numbers = (value_text(*entry) for entry in values.items())
        states.append(frozenset([*texts.values(), *numbers]))
    return states


@room_for_nesting()
def applicable_actions(task: LiftedTask) -> list[str]:
    """The actions that apply in the initial state, in alphabetical order."""
    task.refuse_time("applicable()")
    state, found = _initial_state(task), set()
    for schema in task.schemas:
        for binding in state.satisfying(schema.parameters, schema.precondition, {}):
            with suppress(Failure):
                outcome(task, state, schema, binding)
                found.add(atom_text(schema.name, [binding[name] for name, _ in schema.parameters]))
    return sorted(found)


def _changing(task: LiftedTask, values: Values) -> dict[Atom, Fraction]:
    return {atom: value for atom, value in values.items() if atom[0] in task.changing_functions}


def _advanced(
    task: LiftedTask, trajectory: Trajectory, readings: list[_Reading], name: str, *arguments: str
) -> list[_Reading]:
    """The readings after one more action."""
    if name not in task.schemas_named:
        raise Failure(f"there is no action '{name}'{did_you_mean(name, task.schemas_named)}")
    outcomes, failures = [], []
    for reading in readings:
        for schema in task.schemas_named[name]:
            try:
                binding = bound(task, schema, arguments)
                outcomes.append((reading, outcome(task, reading.state, schema, binding)))
            except Failure as failure:
                failures.append(failure)
    cheapest: dict[object, _Reading] = {}
    for (state, before, paid, past, violated), last in outcomes:
        if len(outcomes) > 1:
            state = LiftedState(task, state.basic_atoms(), state.values)
        state.change(last.changes, last.values)
        if isinstance(memory := trajectory.seen(before, state), Breach):
            failures.insert(0, Failure(memory.cause(), memory.constraint))
            continue
        key, violated = None, violated + last.violated
        if len(outcomes) > 1:
            values = frozenset(_changing(task, state.values).items())
            key = state.basic_atoms(), values, memory, tuple(sorted(violated))
        if key not in cheapest or paid + last.cost < cheapest[key].cost:
            cheapest[key] = _Reading(state, memory, paid + last.cost, (last, past), violated)
    if not cheapest:
        raise max(failures, key=lambda failure: failure.condition is not None)
    return list(cheapest.values())
