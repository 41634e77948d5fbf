"""The durations that a durative action may have."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import product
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
        return next((each for each in self.lows if each in self.highs), None)

    def are_static(self, task: LiftedTask) -> bool:
        terms = functions_in(*self.lows, *self.highs)
        return all(each.function not in task.changing_functions for each in terms)

    def condition(self) -> Formula:
        """That each has a value, and some duration lies between them."""
        pairs = product(self.highs, (_ZERO, *self.lows))
        ordered = [Comparison(">=", high, low) for high, low in pairs if high != low]
        unbounded = [] if self.highs else [Comparison(">=", each, each) for each in self.lows]
        return all_of(*ordered, *unbounded)


def bounds_of(action: DurativeSchema, is_relaxed: bool) -> Bounds:
    """A bound on the state at the end is taken in that at the start, and so may prove wrong."""
    lows, highs = list[Expression](), list[Expression]()
    for each in action.bounds:
        bound = each.right
        if "=" not in each.relation and not is_relaxed:
            bound = Arithmetic("+" if each.relation == ">" else "-", (bound, _MARGIN))
        lows += [bound] * (each.relation[0] != "<")
        highs += [bound] * (each.relation[0] != ">")
    return Bounds(tuple(lows), tuple(highs))


def reads_duration(action: DurativeSchema) -> bool:
    """Whether a condition or an effect does."""
    schemas = action.start, *action.at_end
    formulas = [each for each in action.further_conditions if each not in action.bounds]
    formulas += (each for schema in schemas for each in schema.conditions)
    formulas += (c for schema in schemas for each in schema.preferences for c in each.conditions)
    sides = [
        side for each in formulas for own in comparisons_in(each) for side in (own.left, own.right)
    ]
    amounts = [each.amount for schema in schemas for each in schema.updates]
    return DURATION in functions_in(*sides, *amounts)


def with_duration(
    action: DurativeSchema, at_start: Expression, later: Expression
) -> DurativeSchema:
    """The action with expressions in place of `?duration`."""
    first, rest = _putting(at_start), _putting(later)
    delayed = tuple(
        each._replace(at_start=first.formula(each.at_start), over_all=rest.formula(each.over_all))
        for each in action.mapped(rest.schema).delayed
    )
    return replace(
        action,
        start=first.schema(action.start),
        invariant=rest.formula(action.invariant),
        end=rest.schema(action.end),
        delayed=delayed,
    )


def _putting(duration: Expression) -> Rewriting:
    return Rewriting(term=lambda each: duration if each == DURATION else each)


def choices(task: LiftedTask, action: DurativeSchema, bounds: Bounds) -> list[Expression]:
    """The durations to try where the planner chooses one, and that has a say in what happens.

    They are the bounds, their middle, and those after which a number just meets a comparison.
    """
    low = bounds.lows[0] if bounds.lows else _ZERO
    high = bounds.highs[0] if bounds.highs else Arithmetic("+", (low, Fraction(2)))
    middle = Arithmetic("/", (Arithmetic("+", (low, high)), Fraction(2)))
    aims = list(dict.fromkeys([*_compared_with(action), *_aims(task, action)]))[:_MOST_AIMS]
    return list(dict.fromkeys([*aims, *bounds.highs, *bounds.lows, middle]))


def _compared_with(action: DurativeSchema) -> Iterator[Expression]:
    """The durations that just meet a condition of the action on `?duration` itself."""
    parameters = {each.name for each in action.start.parameters}
    conditions = (*action.start.conditions, action.invariant, *action.end.conditions)
    for each in (own for formula in conditions for own in comparisons_in(formula)):
        for side, other in ((each.left, each.right), (each.right, each.left)):
            if side == DURATION and each.free <= parameters and DURATION not in functions_in(other):
                is_strict = ("=" in each.relation) != each.positive
                steps = (_MARGIN, -_MARGIN) if is_strict else (_ZERO,)
                yield from (Arithmetic("+", (other, step)) for step in steps)


def _aims(task: LiftedTask, action: DurativeSchema) -> Iterator[Expression]:
    parameters = {each.name for each in action.start.parameters}
    comparisons = [each for formula in task.conditions() for each in comparisons_in(formula)]
    for update in (each for schema in (action.start, action.end) for each in schema.updates):
        if update.variables or DURATION not in functions_in(update.amount):
            continue
        at_zero, at_one = (_putting(each).expression(update.amount) for each in (_ZERO, _ONE))
        for each in comparisons:
            for side, aim in ((each.left, each.right), (each.right, each.left)):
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
    renaming = Rewriting(term=lambda each: each._replace(arguments=each.atom(variables)[1]))
    return renaming.expression(expression)
