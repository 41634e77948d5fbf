"""The state after one action, as an executive asks for it."""

from collections.abc import Iterator
from fractions import Fraction

from aspplan.errors import InputError, UsageError
from aspplan.files.source import Source
from aspplan.model.expressions import Binding
from aspplan.model.forms import room_for_nesting
from aspplan.model.formulas import atom_text, value_text
from aspplan.model.lifted import DurativeSchema, LiftedTask, Schema
from aspplan.options import DEFAULT_EPSILON
from aspplan.support.ground_names import words_of
from aspplan.timed_plan import TimedAction
from aspplan.validation.happenings import (
    END,
    INSTANT,
    START,
    ActionRun,
    Event,
    EventFailure,
    Happenings,
)
from aspplan.validation.outcomes import Failure, bound
from aspplan.validation.plan_reader import read_plans
from aspplan.validation.simulator import states_along
from aspplan.validation.timed_plan_reader import read_timed_plan
from aspplan.validation.timed_simulator import meanings_of


@room_for_nesting()
def state_after(task: LiftedTask, action: Source) -> frozenset[str]:
    """The changing facts and numbers after one action in the initial state.

    Raises `InputError` where the action does not apply.
    """
    if len(actions := read_plans(action)[0]) != 1:
        raise UsageError(f"expected one action such as '(move a b)', not {len(actions)}")
    if not task.temporal:
        return states_along(task, actions)[-1]
    has_time = not action.text.lstrip().startswith("(")
    timed = read_timed_plan(action)[0] if has_time else TimedAction(Fraction(0), actions[0], None)
    try:
        state = _run_alone(task, timed).state
    except EventFailure as failure:
        raise InputError(str(failure), action.name) from None
    except Failure as failure:
        raise InputError(f"{actions[0]}: {failure}", action.name) from None
    atoms = (atom_text(*atom) for atom in state.basic_atoms() if atom[0] in task.changing)
    numbers = (entry for entry in state.values.items() if entry[0][0] in task.changing_functions)
    return frozenset([*atoms, *(value_text(*entry) for entry in numbers)])


def _run_alone(task: LiftedTask, timed: TimedAction) -> Happenings:
    """Run an action from its start to its end, with nothing between.

    If several actions share the name, the first that can run does.
    """
    failures = []
    for meaning in meanings_of(task, timed._replace(duration=timed.duration or Fraction(0))):
        happenings = Happenings(task)
        try:
            for events in _instants(task, meaning, timed):
                happenings.happen(events)
            return happenings
        except EventFailure as failure:
            failures.append(failure)
    raise failures[0]


def _instants(
    task: LiftedTask, meaning: Schema | DurativeSchema, timed: TimedAction
) -> Iterator[list[Event]]:
    """The events of one action, grouped by the instants at which they happen."""
    _, action, duration, rounding = timed
    schema = meaning if isinstance(meaning, Schema) else meaning.start
    binding = bound(task, schema, tuple(words_of(action)[1:]))
    if isinstance(meaning, Schema):
        yield [Event(INSTANT, action, 1, schema, binding)]
        return
    run = ActionRun(
        meaning, binding, _least(task, meaning, binding) if duration is None else duration, rounding
    )
    start, end = (
        Event(kind, action, 1, part, binding, run)
        for kind, part in ((START, schema), (END, meaning.end))
    )
    yield from [[start], [end]] if run.duration else [[start, end]]


def _least(task: LiftedTask, action: DurativeSchema, binding: Binding) -> Fraction:
    """The shortest duration that the bounds of an action allow.

    If that is 0 without being fixed, or is excluded by a strict bound, a small gap is added.
    """
    bounds = [
        (limit.relation, task.evaluate(limit.right, binding) or Fraction(0))
        for limit in action.bounds
    ]
    low = max([Fraction(0), *(value for relation, value in bounds if relation[0] != "<")])
    if (low or ("=", low) in bounds) and (">", low) not in bounds:
        return low
    highs = (value for relation, value in bounds if relation[0] == "<")
    return low + min([Fraction(str(DEFAULT_EPSILON)), *((high - low) / 2 for high in highs)])
