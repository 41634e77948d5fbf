"""Event tasks that lose no plan, and so can give proofs. docs/proofs.md has the argument.

Such a task leaves out whatever the events of one instant might not keep if they came one by one.
"""

from dataclasses import replace
from typing import NamedTuple

from aspplan.model.expressions import Arithmetic, Expression, FunctionTerm
from aspplan.model.formulas import Formula, Literal, Quantified, parts_of
from aspplan.model.lifted import DURATION, LiftedTask, Schema
from aspplan.model.reads import names_beneath
from aspplan.model.rewriting import all_of, is_constant
from aspplan.transforms.temporal.bookkeeping import Purpose, repeatable_name
from aspplan.transforms.temporal.durations import Bounds
from aspplan.transforms.temporal.event_task import (
    EventTask,
    EventTaskBuilder,
    Kind,
    Variant,
    variants,
)

_Signed = tuple[str, bool]  # a predicate, with the truth of its atoms


def what_escapes(task: LiftedTask) -> str | None:
    """The name of a feature of this task for which no event task has every plan, if it has one."""
    assert task.temporal
    if any((10**6 * time).denominator > 1 for time, _ in task.temporal.timed):
        return "timed literals with more than six decimals"
    for source, _, _, is_chosen in variants(task):
        if is_chosen:
            return "durations that the planner chooses, and that effects or conditions read"
        if names_beneath(task, source.end_bounds) & task.changing_names:
            return "bounds on a duration that are judged at its end"
        if not all(is_constant(effect.over_all, True) for effect in source.delayed):
            return "effects with a condition over all"
    return None


def relaxed_task(task: LiftedTask, copies: int = 1) -> EventTask:
    """An event task that has every plan in which at most `copies` runs of one action overlap."""
    builder, all_variants = EventTaskBuilder(task), list(variants(task, is_relaxed=True))
    for variant, kept in zip(all_variants, _kept_invariants(task, all_variants), strict=True):
        action = replace(variant.action, invariant=kept.over_all)
        may_overlap = not _gains_nothing_by_overlap(task, variant)
        builder.add_split(
            variant._replace(action=action),
            copies if may_overlap else 1,
            may_overlap,
            kept.at_first,
        )
    events = builder.built()
    return replace(events, lifted=replace(events.lifted, constraints=()), is_relaxed=True)


def untimed_task(relaxed: EventTask) -> LiftedTask | None:
    """A task that has a plan if the temporal one does: a run may end any number of times.

    There is none where a run must remember something of its start.
    """
    schemas, running = list(relaxed.lifted.schemas), relaxed.names_for(Purpose.RUNNING)
    remembered = relaxed.names_for(Purpose.HELD, Purpose.DURATION)
    for schema in relaxed.lifted.schemas:
        if schema.changed_names & remembered:
            return None
        if relaxed.roles[schema.name].kind is Kind.END:
            literals = [literal for literal in schema.literals if literal.predicate not in running]
            schemas.append(replace(schema, name=repeatable_name(schema.name), literals=literals))
    return replace(relaxed.lifted, schemas=schemas)


def is_exactly_ordered(task: LiftedTask) -> bool:
    """Whether two events need a gap wherever the one may change what the other may read."""
    conditions = (condition for schema in task.all_schemas for condition in schema.conditions[1:])
    is_conditional = names_beneath(task, conditions) & task.changing_names
    has_delayed = task.temporal and any(action.delayed for action in task.temporal.durative)
    return not (is_conditional or has_delayed or task.watched_conditions or task.all_preferences)


def _gains_nothing_by_overlap(task: LiftedTask, variant: Variant) -> bool:
    """Whether a second run of an action would only repeat effects that nothing ever undoes."""
    action, bounds = variant.action, variant.bounds
    made = {_signed(literal) for schema in task.all_schemas for literal in schema.all_literals}
    ends = action.start, action.end
    if action.delayed or any(end.effects or end.updates or end.preferences for end in ends):
        return False
    is_undone = any(
        (literal.predicate, not literal.positive) in made
        for end in ends
        for literal in end.literals
    )
    return bounds.fixed is not None and bounds.are_static(task) and not is_undone


class _Kept(NamedTuple):
    """The parts of an invariant that a relaxation may demand."""

    at_first: Formula  # just after the start
    over_all: Formula


def _kept_invariants(task: LiftedTask, all_variants: list[Variant]) -> list[_Kept]:
    """For each action, the parts of its invariant that some order of events surely keeps.

    Two starts at one instant may supply each other's invariants, and two ends may break each
    other's. No order of such events would do, so those parts are left out.
    """
    actions = [variant.action for variant in all_variants]
    needs = [
        [
            (part, literal)
            for part in parts_of(variant.action.invariant)
            if (literal := _plain(task, part))
        ]
        if _takes_time(task, variant.bounds)
        else []
        for variant in all_variants
    ]

    def suppliers(needer: int, literal: Literal) -> set[int]:
        is_own = literal.positive and literal in actions[needer].start.literals
        makers = (
            other
            for other, action in enumerate(actions)
            if _makes([action.start], _signed(literal))
        )
        return set() if is_own else set(makers)

    def breakers(needer: int, literal: Literal) -> set[int]:
        undone = literal.predicate, not literal.positive
        return {other for other, action in enumerate(actions) if _makes(action.at_end, undone)}

    in_order = []
    for others in (suppliers, breakers):
        edges = [
            {other for _, literal in needer for other in others(needed, literal)}
            for needed, needer in enumerate(needs)
        ]
        in_order.append(
            [
                [
                    part
                    for part, literal in needer
                    if needed not in _reached(edges, others(needed, literal))
                ]
                for needed, needer in enumerate(needs)
            ]
        )
    return [
        _Kept(
            all_of(*at_first),
            all_of(*(part for part in at_first if part in at_last), *_static_parts(task, variant)),
        )
        for variant, at_first, at_last in zip(all_variants, *in_order, strict=True)
    ]


def _static_parts(task: LiftedTask, variant: Variant) -> list[Formula]:
    parts = parts_of(variant.action.invariant) if _takes_time(task, variant.bounds) else ()
    changing = task.changing_names | {DURATION.function}
    return [part for part in parts if not names_beneath(task, [part]) & changing]


def _plain(task: LiftedTask, part: Formula) -> Literal | None:
    """The literal of a part that is one of a basic predicate that changes, under any `forall`."""
    while isinstance(part, Quantified) and part.conjunctive:
        part = part.body
    is_plain = isinstance(part, Literal) and part.predicate in task.changing - task.derived
    return part if is_plain and isinstance(part, Literal) else None


def _signed(literal: Literal) -> _Signed:
    return literal.predicate, literal.positive


def _makes(schemas: list[Schema], signed: _Signed) -> bool:
    return any(_signed(literal) == signed for schema in schemas for literal in schema.all_literals)


def _reached(edges: list[set[int]], sources: set[int]) -> set[int]:
    seen, waiting = set(sources), list(sources)
    while waiting:
        waiting += (fresh := edges[waiting.pop()] - seen)
        seen |= fresh
    return seen


def _takes_time(task: LiftedTask, bounds: Bounds) -> bool:
    """Whether a duration is surely above 0. If not, an invariant may have no time to hold."""
    return any(_is_positive(task, low) for low in bounds.lows)


def _is_positive(task: LiftedTask, expression: Expression) -> bool:
    if isinstance(expression, Arithmetic):
        signs = [_is_positive(task, operand) for operand in expression.operands]
        return expression.operator != "-" and all(signs)
    if isinstance(expression, FunctionTerm):
        values = (
            value for atom, value in task.function_values.items() if atom[0] == expression.function
        )
        return expression.function not in task.changing_functions and all(
            value > 0 for value in values
        )
    return expression > 0
