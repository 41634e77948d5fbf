"""Slips of a model with time that keep an action from ever ending, or a goal from lasting."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from aspplan.checking.places import as_written, place_of
from aspplan.model.formulas import Literal, formula_text, negated, parts_of
from aspplan.model.lifted import LiftedTask, Schema
from aspplan.pddl.findings import Findings
from aspplan.support.numbers import in_decimals


def warn_of_undone_conditions(task: LiftedTask, findings: Findings) -> None:
    """Warn where the start of an action makes false what it needs over all, or at its end."""
    for action in task.temporal.durative if task.temporal else ():
        start = action.start
        for tag, condition in (("over all", action.invariant), ("at end", action.end.precondition)):
            for literal in (part for part in parts_of(condition) if isinstance(part, Literal)):
                is_added_too = literal.positive and literal in start.literals
                if is_added_too or negated(literal) not in start.literals or not start.form:
                    continue
                outcome = "so it can never run"
                if tag == "at end" and _may_be_made(task, literal, but_by=action.end):
                    outcome = "so it can end only if something else restores that meanwhile"
                cause = f"{start.title} needs {formula_text(literal, {})} {tag}"
                cause += f", but its own start makes that false, {outcome}"
                place = place_of(as_written(literal.predicate, literal.arguments), start.form)
                findings.warn(place, cause, "undone-condition")


class LostGoal(NamedTuple):
    """A goal that a timed literal makes false for good."""

    literal: Literal
    time: Fraction

    def __str__(self) -> str:
        return (
            f"a timed literal takes away the goal {formula_text(self.literal, {})} at "
            f"{in_decimals(self.time)}, and nothing brings it back; goals are judged after all "
            "timed literals, so make a deadline the condition of an action"
        )


def lost_goals(task: LiftedTask) -> Iterator[LostGoal]:
    """The goals that a timed literal takes away for good. Any one proves that there is no plan."""
    last_changes = {
        literal[:2]: (literal.positive, time)
        for time, change in (task.temporal.timed if task.temporal else ())
        for literal in sorted(change.literals, key=lambda literal: literal.positive)
    }
    for goal in (part for part in parts_of(task.goal) if isinstance(part, Literal)):
        truth, time = last_changes.get(goal[:2], (goal.positive, Fraction(0)))
        if truth != goal.positive and not _may_be_made(task, goal, after=time):
            yield LostGoal(goal, time)


def _may_be_made(
    task: LiftedTask, wanted: Literal, after: Fraction = Fraction(0), but_by: Schema | None = None
) -> bool:
    """Whether an action, or a timed change from some time on, has an effect that may match."""
    assert task.temporal
    past = {id(change) for time, change in task.temporal.timed if time < after}
    return any(
        (literal.predicate, literal.positive) == (wanted.predicate, wanted.positive)
        and all(
            term == other or "?" in (term[0], other[0])
            for term, other in zip(literal.arguments, wanted.arguments, strict=True)
        )
        for schema in task.all_schemas
        if schema is not but_by and id(schema) not in past
        for literal in schema.all_literals
    )
