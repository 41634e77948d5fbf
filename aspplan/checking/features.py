"""The requirement flags of what a task really uses."""

from collections.abc import Iterator

from aspplan.model.expressions import functions_in
from aspplan.model.formulas import EQUALITY, TRUE, Comparison, Formula, Junction, Literal
from aspplan.model.lifted import TOTAL_COST, LiftedTask, Temporal


def features_of(task: LiftedTask) -> list[str]:
    """The flags, such as `:typing`, in alphabetical order.

    Conditions count in negation normal form, so `imply` is a disjunction with a negation.
    """
    durative, timed, *_ = task.temporal or Temporal((), ())
    updates, bounds = task.updates, [bound for action in durative for bound in action.bounds]
    costs = [update for update in updates if update.target.function == TOTAL_COST]
    conditions = [condition for condition in task.conditions() if condition not in bounds]
    is_used = {
        ":strips": True,
        ":typing": len(task.objects.subtypes) > 1,
        ":conditional-effects": any(schema.effects for schema in task.all_schemas)
        or any(update.variables or update.condition is not TRUE for update in updates)
        or any(action.delayed for action in durative),
        ":derived-predicates": task.strata,
        ":action-costs": costs,
        ":numeric-fluents": len(costs) < len(updates)
        or any(update.operation != "increase" for update in costs)
        or any(functions_in(*(bound.right for bound in bounds))),
        ":durative-actions": durative,
        ":duration-inequalities": any(bound.relation != "=" for bound in bounds),
        ":timed-initial-literals": any(event.change.literals for event in timed),
        ":timed-initial-fluents": any(event.change.updates for event in timed),
        ":preferences": task.all_preferences,
        ":constraints": task.constraints
        or any(not preference.is_in_goal for preference in task.preferences),
    }
    return sorted({*filter(is_used.get, is_used), *_in_conditions(conditions)})


def _in_conditions(waiting: list[Formula]) -> Iterator[str]:
    while waiting:
        if isinstance(formula := waiting.pop(), Comparison):
            yield ":numeric-fluents"
        elif isinstance(formula, Literal):
            if formula.predicate == EQUALITY:
                yield ":equality"
            elif not formula.positive:
                yield ":negative-preconditions"
        elif isinstance(formula, Junction):
            waiting += formula.parts
            if formula.parts and not formula.conjunctive:
                yield ":disjunctive-preconditions"
        else:
            waiting.append(formula.body)
            yield (
                ":universal-preconditions" if formula.conjunctive else ":existential-preconditions"
            )
