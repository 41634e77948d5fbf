"""The durations that a durative action may have."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import permutations, product
from typing import NamedTuple

from aspplan.model.expressions import Arithmetic, Expression, FunctionTerm, functions_in, terms_of
from aspplan.model.formulas import Comparison, Formula, comparisons_in
from aspplan.model.lifted import DURATION, DurativeSchema, LiftedTask
from aspplan.model.rewriting import Rewriting, all_of

_ZERO, _ONE = Fraction(0), Fraction(1)
_MARGIN = Fraction(1, 10_000)  # by which a duration keeps off a strict bound
_MOST_AIMS = 6  # durations that just meet some comparison


class Bounds(NamedTuple):
    """A duration is at least each of `lows` and 0, and at most each of `highs`."""

    lows: tuple[Expression, ...]
    highs: tuple[Expression, ...]

    @property
    def fixed(self) -> Expression | None:
        return next((low for low in self.lows if low in self.highs), None)

    def are_static(self, task: LiftedTask) -> bool:
        terms = functions_in(*self.lows, *self.highs)
        return all(term.function not in task.changing_functions for term in terms)

    def condition(self) -> Formula:
        """The condition that each bound has a value, and some duration lies between them."""
        pairs = product(self.highs, (_ZERO, *self.lows))
        ordered = [Comparison(">=", high, low) for high, low in pairs if high != low]
        unbounded = [] if self.highs else [Comparison(">=", low, low) for low in self.lows]
        return all_of(*ordered, *unbounded)


def bounds_of(action: DurativeSchema, is_relaxed: bool) -> Bounds:
    """The bounds on an action's duration. Unless relaxed, a strict one is moved by a margin.

    A bound on the state at the end is taken in the state at the start, and so may prove wrong.
    """
    lows, highs = list[Expression](), list[Expression]()
    for comparison in action.bounds:
        bound = comparison.right
        if "=" not in comparison.relation and not is_relaxed:
            bound = Arithmetic("+" if comparison.relation == ">" else "-", (bound, _MARGIN))
        if comparison.relation[0] != "<":
            lows.append(bound)
        if comparison.relation[0] != ">":
            highs.append(bound)
    return Bounds(tuple(lows), tuple(highs))


def reads_duration(action: DurativeSchema) -> bool:
    """Whether a condition or an effect of an action reads `?duration`."""
    schemas = action.start, *action.at_end
    formulas = [formula for formula in action.further_conditions if formula not in action.bounds]
    for schema in schemas:
        formulas += schema.conditions
        for preference in schema.preferences:
            formulas += preference.conditions
    sides = [
        side
        for formula in formulas
        for comparison in comparisons_in(formula)
        for side in (comparison.left, comparison.right)
    ]
    amounts = [update.amount for schema in schemas for update in schema.updates]
    return DURATION in functions_in(*sides, *amounts)


def with_duration(
    action: DurativeSchema, at_start: Expression, later: Expression
) -> DurativeSchema:
    """The action with expressions in place of `?duration`."""
    first, rest = _putting(at_start), _putting(later)
    delayed = tuple(
        effect._replace(
            at_start=first.formula(effect.at_start), over_all=rest.formula(effect.over_all)
        )
        for effect in action.mapped(rest.schema).delayed
    )
    return replace(
        action,
        start=first.schema(action.start),
        invariant=rest.formula(action.invariant),
        end=rest.schema(action.end),
        delayed=delayed,
    )


def _putting(duration: Expression) -> Rewriting:
    return Rewriting(term=lambda term: duration if term == DURATION else term)


def choices(task: LiftedTask, action: DurativeSchema, bounds: Bounds) -> list[Expression]:
    """The durations to try where the planner chooses one, and that has a say in what happens.

    The choices are the bounds, their middle, and those after which a number just meets a
    comparison.
    """
    low = bounds.lows[0] if bounds.lows else _ZERO
    high = bounds.highs[0] if bounds.highs else Arithmetic("+", (low, Fraction(2)))
    middle = Arithmetic("/", (Arithmetic("+", (low, high)), Fraction(2)))
    aims = list(dict.fromkeys([*_compared_with(action), *_aims(task, action)]))[:_MOST_AIMS]
    return list(dict.fromkeys([*aims, *bounds.highs, *bounds.lows, middle]))


def _compared_with(action: DurativeSchema) -> Iterator[Expression]:
    """The durations that just meet a condition of the action on `?duration` itself."""
    parameters = {parameter.name for parameter in action.start.parameters}
    conditions = (*action.start.conditions, action.invariant, *action.end.conditions)
    for comparison in (found for formula in conditions for found in comparisons_in(formula)):
        for side, other in permutations((comparison.left, comparison.right)):
            if (
                side == DURATION
                and comparison.free <= parameters
                and DURATION not in functions_in(other)
            ):
                is_strict = ("=" in comparison.relation) != comparison.positive
                steps = (_MARGIN, -_MARGIN) if is_strict else (_ZERO,)
                yield from (Arithmetic("+", (other, step)) for step in steps)


def _aims(task: LiftedTask, action: DurativeSchema) -> Iterator[Expression]:
    """The durations after which an effect brings a number just to what some condition asks."""
    parameters = {parameter.name for parameter in action.start.parameters}
    comparisons = [
        comparison for formula in task.conditions() for comparison in comparisons_in(formula)
    ]
    for update in (update for schema in (action.start, action.end) for update in schema.updates):
        if update.variables or DURATION not in functions_in(update.amount):
            continue
        at_zero, at_one = (
            _putting(duration).expression(update.amount) for duration in (_ZERO, _ONE)
        )
        for comparison in comparisons:
            for side, aim in permutations((comparison.left, comparison.right)):
                if not isinstance(side, FunctionTerm) or side.function != update.target.function:
                    continue
                # The comparison's variables stand for the same objects as those of the update.
                same = dict(zip(side.arguments, update.target.arguments, strict=True))
                if any(
                    term[0] == "?" and same.get(term) not in parameters for term in terms_of(aim)
                ):
                    continue
                aim = _renamed(aim, same)
                needed = {"increase": (aim, update.target), "decrease": (update.target, aim)}
                missing = Arithmetic("-", (*needed.get(update.operation, (aim,)), at_zero))
                if DURATION not in functions_in(aim):
                    yield Arithmetic("/", (missing, Arithmetic("-", (at_one, at_zero))))


def _renamed(expression: Expression, names: dict[str, str]) -> Expression:
    variables = {old: new for old, new in names.items() if old[0] == "?"}
    renaming = Rewriting(term=lambda term: term._replace(arguments=term.atom(variables)[1]))
    return renaming.expression(expression)
