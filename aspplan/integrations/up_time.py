"""Translate the durative actions and timed effects of unified-planning."""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from typing import Any

from aspplan.errors import UnsupportedError
from aspplan.integrations.up_expressions import Scope
from aspplan.integrations.up_translation import Translation
from aspplan.model.expressions import FunctionTerm
from aspplan.model.formulas import TRUE, Comparison, Literal, join
from aspplan.model.generated_names import tagged_name
from aspplan.model.lifted import (
    DURATION,
    TOTAL_COST,
    TOTAL_TIME,
    DurativeSchema,
    LiftedTask,
    Metric,
    Schema,
    Temporal,
    TimedChange,
    Update,
)
from aspplan.pddl.declarations import Declarations
from aspplan.pddl.metric import with_metric

_START, _ALL, _END = range(3)


class TimedTranslation(Translation):
    """The translation of a problem with durative actions or timed effects.

    The library lets more events share an instant than PDDL does, so no proof carries over to it.
    """

    def _with_time(self, task: LiftedTask) -> LiftedTask:
        self._doubt()
        problem, signatures = self._problem, dict(task.signatures)
        durative = [
            self._durative(name, action)
            for name, action in self.actions.items()
            if hasattr(action, "duration")
        ]
        if not problem.self_overlapping:
            signatures |= {
                _lock(action).predicate: [parameter.types for parameter in action.start.parameters]
                for action in durative
            }
            durative = list(map(_one_at_a_time, durative))
        timed = [
            TimedChange(Fraction(timing.delay), self._schema("", None, ((), {}), (), effects))
            for timing, effects in problem.timed_effects.items()
        ]
        timed.sort(key=lambda change: change.time)
        temporal = Temporal(tuple(durative), tuple(timed), parts_all_changes=True)
        return replace(task, signatures=signatures, temporal=temporal, has_metric=False)

    def _durative(self, name: str, action: Any) -> DurativeSchema:
        declared = self._expressions.bind(action.parameters, {})
        conditions, effects = defaultdict[int, list[Any]](list), defaultdict[int, list[Any]](list)
        for interval, nodes in action.conditions.items():
            first, last = _end_of(interval.lower), _end_of(interval.upper)
            is_closed = {first: not interval.is_left_open(), last: not interval.is_right_open()}
            for part in (first,) if first == last else (first, _ALL, last):
                if is_closed.get(part, True):
                    conditions[part] += nodes
        for timing, changes in action.effects.items():
            effects[_end_of(timing)] += changes
        start = self._schema(name, action, declared, conditions[_START], effects[_START])
        invariant, end = (
            self._schema(name, None, declared, conditions[part], effects[part])
            for part in (_ALL, _END)
        )
        return DurativeSchema(
            start, invariant.precondition, end, self._duration(action.duration, declared[1])
        )

    def _duration(self, interval: Any, scope: Scope) -> tuple[Comparison, ...]:
        low, high = (
            self._expressions.number(bound, scope) for bound in (interval.lower, interval.upper)
        )
        bounds = (
            Comparison(">" if interval.is_left_open() else ">=", DURATION, low),
            Comparison("<" if interval.is_right_open() else "<=", DURATION, high),
        )
        epsilon = self._problem.epsilon  # the two ends of an action are events like any others
        if not epsilon or high == 0 or (isinstance(low, Fraction) and low >= epsilon):
            return bounds
        return *bounds, Comparison(">=", DURATION, Fraction(epsilon))

    def _with_metric(self, metric: Any) -> LiftedTask:
        if metric.is_minimize_makespan():
            return with_metric(self.task, Metric(FunctionTerm(TOTAL_TIME, ())), Declarations())
        if not (self._metric or metric.is_minimize_sequential_plan_length()):
            return super()._with_metric(metric)
        assert self.task.temporal
        total = FunctionTerm(TOTAL_COST, ())
        ends = {id(action.end) for action in self.task.temporal.durative}

        def charged(schema: Schema) -> Schema:
            amount = schema.cost if self._metric else Fraction(1)
            update = () if id(schema) in ends else (Update((), TRUE, "increase", total, amount),)
            return replace(schema, cost=Fraction(0), updates=schema.updates + update)

        return with_metric(self.task.mapped(charged), Metric(total), Declarations())


def _end_of(timing: Any) -> int:
    if timing.delay:
        raise UnsupportedError("conditions and effects between an action's ends are not supported")
    return _START if timing.is_from_start() else _END


def _lock(action: DurativeSchema) -> Literal:
    """The atom that is true while a ground action runs."""
    arguments = tuple(parameter.name for parameter in action.start.parameters)
    return Literal(tagged_name("lock", action.start.name), arguments)


def _one_at_a_time(action: DurativeSchema) -> DurativeSchema:
    """The action with a lock, so that no two runs with the same arguments overlap."""
    locked = _lock(action)
    free = locked._replace(positive=False)
    precondition = join(True, [action.start.precondition, free])
    start = replace(
        action.start, precondition=precondition, literals=[*action.start.literals, locked]
    )
    end = replace(action.end, literals=[*action.end.literals, free])
    return replace(action, start=start, end=end)
