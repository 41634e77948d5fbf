"""Execute a plan on the lifted task. Nothing here depends on grounding or pruning."""

from fractions import Fraction
from typing import NamedTuple, TypeAlias

from aspplan.errors import InputError, did_you_mean
from aspplan.pddl.formulas import Binding, Formula, atom_text, formula_text, type_text
from aspplan.pddl.lifted import Atom, LiftedTask, Schema
from aspplan.pddl.syntax import room_for_nesting
from aspplan.support.numbers import as_decimal, as_number
from aspplan.validation.lifted_state import LiftedState
from aspplan.validation.verdict import Verdict

_MAX_CONDITION_LENGTH = 300


class _Failure(Exception):
    """An action of the plan cannot be applied."""

    def __init__(self, cause: str, condition: str | None = None) -> None:
        super().__init__(cause)
        self.condition = condition


# The changes of the last action, and what came before it.
_Past: TypeAlias = "tuple[list[tuple[Atom, bool]], _Past] | None"


class _Reading(NamedTuple):
    """Where a plan has led so far. Actions that share a name can give it several readings."""

    state: LiftedState
    cost: Fraction
    past: "_Past" = None


class _Outcome(NamedTuple):
    """What one action does to a state: its changes, deletes first, and its cost."""

    changes: list[tuple[Atom, bool]]
    cost: Fraction


@room_for_nesting()
def simulate(task: LiftedTask, actions: list[str]) -> Verdict:
    """Judge actions in the form `(name argument ...)`, by the cheapest reading that is valid."""
    readings = [_Reading(LiftedState(task, task.initial), Fraction(0))]
    for step, action in enumerate(actions, 1):
        try:
            readings = _advanced(task, readings, *action[1:-1].split())
        except _Failure as failure:
            message = f"step {step}, {action}: {failure}"
            return Verdict(False, message, step=step, condition=failure.condition)
    costs = [each.cost for each in readings if each.state.holds(task.goal, {})]
    if not costs:
        unmet = _unmet_text(readings[0].state, task.goal, {})
        message = f"after all {len(actions)} steps, the goal {unmet} does not hold"
        return Verdict(False, message, condition=unmet)
    cost = min(costs)
    return Verdict(True, f"{len(actions)} actions, cost {as_decimal(cost)}", cost=as_number(cost))


@room_for_nesting()
def states_along(task: LiftedTask, actions: list[str]) -> list[frozenset[str]]:
    """The atoms that can change, at first and after each action. The goal need not be reached."""
    readings = [_Reading(LiftedState(task, task.initial), Fraction(0))]
    for step, action in enumerate(actions, 1):
        try:
            readings = _advanced(task, readings, *action[1:-1].split())
        except _Failure as failure:
            raise InputError(f"step {step}, {action}: {failure}", "<plan>") from None
    best = min(readings, key=lambda each: (not each.state.holds(task.goal, {}), each.cost))
    history, past = [], best.past
    while past:
        changes, past = past
        history.append(changes)
    states = [frozenset(atom_text(*atom) for atom in task.initial if atom[0] in task.changing)]
    for changes in reversed(history):
        deleted = (atom_text(*atom) for atom, truth in changes if not truth)
        added = (atom_text(*atom) for atom, truth in changes if truth)
        states.append(states[-1].difference(deleted).union(added))
    return states


@room_for_nesting()
def applicable_actions(task: LiftedTask, atoms: list[Atom]) -> list[str]:
    """The actions that apply where just these atoms are true, in alphabetical order."""
    state = LiftedState(task, atoms)
    found = {
        atom_text(schema.name, [binding[name] for name, _ in schema.parameters])
        for schema in task.schemas
        for binding in state.satisfying(schema.parameters, schema.precondition, {})
        if task.evaluate(schema.cost, binding) is not None
    }
    return sorted(found)


def _advanced(
    task: LiftedTask, readings: list[_Reading], name: str, *arguments: str
) -> list[_Reading]:
    """The readings after one more action."""
    if name not in task.schemas_named:
        raise _Failure(f"there is no action '{name}'{did_you_mean(name, task.schemas_named)}")
    outcomes, failures = [], []
    for reading in readings:
        for schema in task.schemas_named[name]:
            try:
                outcomes.append((reading, _outcome(task, reading.state, schema, arguments)))
            except _Failure as failure:
                failures.append(failure)
    if not outcomes:
        raise max(failures, key=lambda failure: failure.condition is not None)
    if len(outcomes) == 1:
        (state, paid, past), (changes, cost) = outcomes[0]
        state.change(changes)
        return [_Reading(state, paid + cost, (changes, past))]
    cheapest: dict[frozenset[Atom], _Reading] = {}
    for (before, paid, past), (changes, cost) in outcomes:
        state = LiftedState(task, before.basic_atoms())
        state.change(changes)
        if (atoms := state.basic_atoms()) not in cheapest or paid + cost < cheapest[atoms].cost:
            cheapest[atoms] = _Reading(state, paid + cost, (changes, past))
    return list(cheapest.values())


def _outcome(
    task: LiftedTask, state: LiftedState, schema: Schema, arguments: tuple[str, ...]
) -> _Outcome:
    binding = _bound(task, schema, arguments)
    if unmet := _unmet_text(state, schema.precondition, binding):
        raise _Failure(f"the precondition {unmet} does not hold", unmet)
    cost = task.evaluate(schema.cost, binding)
    if cost is None:
        raise _Failure("the initial state gives no value to its cost")
    fired = [(literal, binding) for literal in schema.literals]
    for effect in schema.effects:
        for each in state.satisfying(effect.variables, effect.condition, binding):
            fired += [(literal, each) for literal in effect.literals]
    changes = [((each.predicate, each.bound(values)), each.positive) for each, values in fired]
    changes.sort(key=lambda change: change[1])
    return _Outcome(changes, cost if task.has_metric else Fraction(1))


def _bound(task: LiftedTask, schema: Schema, arguments: tuple[str, ...]) -> Binding:
    """The binding of a schema's parameters, after checking number, names and types."""
    if len(arguments) != len(schema.parameters):
        raise _Failure(f"the action takes {len(schema.parameters)} arguments")
    for (_, types), argument in zip(schema.parameters, arguments, strict=True):
        if argument not in task.objects.of(("object",)):
            hint = did_you_mean(argument, task.objects.names)
            raise _Failure(f"there is no object '{argument}'{hint}")
        if argument not in task.objects.of(types):
            raise _Failure(f"'{argument}' is not of type {type_text(types)}")
    return {name: value for (name, _), value in zip(schema.parameters, arguments, strict=True)}


def _unmet_text(state: LiftedState, formula: Formula, binding: Binding) -> str | None:
    unmet = state.first_unmet(formula, binding)
    return unmet and formula_text(*unmet)[:_MAX_CONDITION_LENGTH]
