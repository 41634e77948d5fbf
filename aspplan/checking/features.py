"""The requirement flags of what a task really uses."""

from collections.abc import Iterator

from aspplan.model.expressions import functions_in
from aspplan.model.formulas import EQUALITY, TRUE, Comparison, Formula, Junction, Literal
from aspplan.model.lifted import TOTAL_COST, LiftedTask, Temporal


def features_of(task: LiftedTask) -> list[str]:
    """Conditions count in negation normal form, so `imply` is a disjunction with a negation."""
    durative, timed, *_ = task.temporal or Temporal((), ())
    updates, bounds = task.updates, [each for action in durative for each in action.bounds]
    costs = [each for each in updates if each.target.function == TOTAL_COST]
    conditions = [each for each in task.conditions() if each not in bounds]
    is_used = {
        ":strips": True,
        ":typing": len(task.objects.subtypes) > 1,
        ":conditional-effects": any(each.effects for each in task.all_schemas)
        or any(each.variables or each.condition is not TRUE for each in updates)
        or any(each.delayed for each in durative),
        ":derived-predicates": task.strata,
        ":action-costs": costs,
        ":numeric-fluents": len(costs) < len(updates)
        or any(each.operation != "increase" for each in costs)
        or any(functions_in(*(each.right for each in bounds))),
        ":durative-actions": durative,
        ":duration-inequalities": any(each.relation != "=" for each in bounds),
        ":timed-initial-literals": any(each.change.literals for each in timed),
        ":timed-initial-fluents": any(each.change.updates for each in timed),
        ":preferences": task.all_preferences,
        ":constraints": task.constraints or any(not each.is_in_goal for each in task.preferences),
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
