"""A ground task whose numbers stay numbers, for the search that keeps them in its states.

Every comparison becomes inequalities such as `charge - 3 >= 0`, each with a fluent. No action sets
such a fluent: the search computes it from the numbers after each action, before the axioms.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from aspplan.analysis.relevance import parts_beneath, relevant_parts
from aspplan.analysis.simplify import restrict
from aspplan.arrays.rows import Flags, Rows, flags, ints
from aspplan.grounding.conditions import Condition
from aspplan.grounding.expressions import (
    Choice,
    Ground,
    Product,
    Relation,
    Sum,
    Term,
    Value,
    difference,
    filled,
    plain,
    single,
    variables_in,
    weighted_sum,
)
from aspplan.grounding.grounder import Grounding
from aspplan.grounding.metric import GroundConstraint, GroundMetric
from aspplan.model.forms import room_for_nesting
from aspplan.model.generated_names import auxiliary_atom
from aspplan.task import Task, by_literal
from aspplan.transforms.extension import Change, Extension, Literals, all_of
from aspplan.transforms.numbers.out_of_range import may_leave_range
from aspplan.transforms.numbers.rounding import better_sides
from aspplan.transforms.numbers.summed_costs import summed_costs
from aspplan.transforms.numbers.transitions import NumberTransitions
from aspplan.transforms.trajectories import watched, with_constraints

# For each relation, its inequalities: the sign of the expression, and whether it must exceed 0.
_INEQUALITIES = {
    ">=": [(1, False)],
    ">": [(1, True)],
    "<=": [(-1, False)],
    "<": [(-1, True)],
    "=": [(1, False), (-1, False)],
}
_SUBJECT = "(numeric effects)"


class Inequality(NamedTuple):
    """`expression >= 0`, or `> 0` if it is strict. It is false where that is undefined."""

    expression: Sum
    is_strict: bool

    def holds_of(self, value: Value) -> bool:
        return value is not None and (value > 0 if self.is_strict else value >= 0)


class Assignment(NamedTuple):
    """The new value of a variable, from the state before the action."""

    variable: int
    value: Ground


class Valuation(NamedTuple):
    """A plan's value: what each action costs in the state before it, plus `final` at the end."""

    costs: list[Ground]  # by action
    final: Ground


@dataclass(frozen=True, eq=False)
class NumericTask:
    """The part of a task that its goal depends on, with numbers as variables.

    A `Choice` in an update has one relation, which reads a *switch*: the variable `~k`, which is 1
    where the literal `switches[k]` holds. An update has a value wherever its action applies.

    `outline` has the same actions, and a stand-in fluent for each variable. It cannot be searched,
    but it shows what each action reads and changes, and so which actions may share a step.
    """

    task: Task
    outline: Task
    names: list[str]  # by variable
    initial: dict[int, Value]  # of the variables that matter
    inequalities: dict[int, Inequality]  # by fluent
    updates: list[Assignment]
    updates_of: Rows  # by action
    switches: dict[int, int]
    better_sides: dict[int, int]  # 1 for a variable of which more is never worse, -1 for less
    valuation: Valuation

    def sizes(self) -> dict[str, int]:
        return self.task.sizes() | {"numbers": len(self.initial)}

    @cached_property
    def changes(self) -> list[Ground]:
        """What each update adds to its variable."""
        return [difference(value, single(variable)) for variable, value in self.updates]


@room_for_nesting()
def numeric_task(grounding: Grounding) -> NumericTask:
    """The task with its numbers kept as variables.

    Plans are valued by the grounding's metric if it has one, and else by the actions' costs.
    """
    return _NumericTaskBuilder(grounding).built()


class _NumericTaskBuilder:
    """Builds a `NumericTask` by way of its *outline*, a task with a stand-in fluent per variable.

    Trajectory constraints and pruning work on the outline as on any task. There an update flips the
    stand-in of its variable, and an inequality is derived from itself and the stand-ins of its
    variables. So no analysis can tell what an action makes of an inequality.
    """

    def __init__(self, grounding: Grounding) -> None:
        task, numbers, _, metric = self._grounding = grounding
        self._transitions = transitions = NumberTransitions(
            task, numbers, metric and metric.expression
        )
        # The inequalities get the first stratum to themselves.
        self._extension = Extension(replace(task, stratum=task.stratum + task.is_derived))
        self._initial = {
            variable: numbers.initial[variable] for variable in sorted(transitions.variables)
        }
        self._stand_ins = {
            variable: self._extension.fluent(numbers.names[variable]) for variable in self._initial
        }
        self._fluents: dict[Inequality, int] = {}
        self._true_at_first: list[int] = []
        self._switches: dict[int, int] = {}  # by literal, the number of its switch
        self._literal_of: list[int] = []  # by switch
        self._paid = self._extension.fluent(auxiliary_atom("paid"))  # the stand-in for the costs
        self._conjunctions: dict[Literals, int] = {}
        self._inlined: dict[int, Literals] = {}

    def built(self) -> NumericTask:
        extension, transitions = self._extension, self._transitions
        for fluent, relation in transitions.relations.items():
            options = self._options(relation, self._grounding.task.fluents[fluent])
            extension.define(fluent, options)
            if len(options) == 1:
                self._inlined[fluent] = options[0]
        for requirement, actions in transitions.requirements.items():
            extension.require(actions, self._defined(requirement), f"(defined {_SUBJECT})")
        updates = defaultdict[Assignment, list[int]](list)
        for (variable, value, _, _), actions in transitions.actions.items():
            updates[Assignment(variable, self._switched(value))] += actions
        self._add_flips(updates)
        metric, task = self._grounding.metric, self._grounding.task
        costs: list[Ground] = list(
            map(cache(lambda cost: plain(cost * task.cost_unit)), task.costs)
        )
        if metric:
            costs, summed = summed_costs(
                metric.expression, updates.items(), self._initial, len(costs)
            )
            self._add_reads(costs)
        outline = extension.built(self._inlined)
        if constraints := self._grounding.constraints:
            outline = with_constraints(outline, self._inline_all(constraints), None)
        final: Ground = 0
        if metric:
            self._extension = Extension(outline)
            final = self._final(metric, summed)
            outline = self._extension.built()
        warnings = (*outline.warnings, *transitions.warnings)
        return self._pruned(replace(outline, warnings=warnings), updates, Valuation(costs, final))

    def _final(self, metric: GroundMetric, summed: set[int]) -> Ground:
        """The metric at the end, less what the actions' costs have added to it."""
        initial = self._grounding.numbers.initial
        counts: dict[int, list[Ground]] = {
            variable: [
                single(variable) if variable in self._initial.keys() - summed else initial[variable]
            ]
            for variable in variables_in(metric.expression)
        }
        counted = [
            preference._replace(constraints=self._inline_all(preference.constraints))
            for preference in metric.preferences
            if preference.variable in counts
        ]
        for preference, kept in zip(counted, watched(self._extension, counted), strict=True):
            counts[preference.variable].append(self._switch(kept, 0, 1))
        values = {
            variable: weighted_sum((part, 1) for part in parts)
            for variable, parts in counts.items()
        }
        return filled(metric.expression, values)

    def _inline_all(self, constraints: list[GroundConstraint]) -> list[GroundConstraint]:
        return [
            constraint._replace(conditions=tuple(map(self._inline, constraint.conditions)))
            for constraint in constraints
        ]

    def _inline(self, condition: Condition) -> Condition:
        if condition is None:
            return None
        return all_of(*(self._inlined.get(literal, (literal,)) for literal in condition))

    def _fluent(self, inequality: Inequality, name: str) -> int:
        if inequality not in self._fluents:
            self._fluents[inequality] = fluent = self._extension.fluent(name, stratum=1)
            beneath = [
                self._stand_ins[variable] for variable in variables_in(inequality.expression)
            ]
            self._extension.define(fluent, [(fluent, *beneath)])
            value = filled(inequality.expression, self._initial)
            assert not isinstance(value, Sum)
            if inequality.holds_of(value):
                self._extension.define(fluent, [()])
                self._true_at_first.append(fluent)
        return self._fluents[inequality]

    def _options(self, relation: Relation, name: str) -> list[Literals]:
        """A relation as conjunctions of literals, of which one must hold."""
        if not isinstance(expression := relation.expression, Sum):
            return [()] if relation.holds_of(expression) else []
        if isinstance(term := expression.terms[0][0], int) and term < 0:
            return [self._transitions.flags[~term]]
        fluents = []
        for sign, is_strict in _INEQUALITIES[relation.relation]:
            signed = expression if sign > 0 else weighted_sum([(expression, -1)])
            assert isinstance(signed, Sum)
            fluents.append(self._fluent(Inequality(signed, is_strict), name))
        return [tuple(fluents)] if relation.positive else [(~fluent,) for fluent in fluents]

    def _all_hold(self, relations: tuple[Relation, ...]) -> Condition:
        any_of = self._extension.any_of
        return all_of(
            *(any_of(self._options(relation, _SUBJECT), _SUBJECT) for relation in relations)
        )

    def _defined(self, expression: Ground) -> Condition:
        """The condition under which an expression has a value."""
        if not isinstance(expression, Sum):
            return None if expression is None else ()
        return all_of(*(self._term_defined(term) for term, _ in expression.terms))

    def _term_defined(self, term: Term) -> Condition:
        if isinstance(term, Choice):
            holds = self._all_hold(term.relations)
            fails = self._extension.negation(holds, _SUBJECT)
            then, otherwise = self._defined(term.then), self._defined(term.otherwise)
            options = [all_of(holds, then), all_of(fails, otherwise)]
            return self._extension.any_of(options, _SUBJECT)
        if isinstance(term, int) and self._initial[term] is not None:
            return ()  # no action takes a value away
        return self._all_hold((Relation(">=", Sum(0, ((term, 0),))),))

    def _switched(self, expression: Ground) -> Ground:
        """The expression with a switch in place of the relations of each choice."""
        if not isinstance(expression, Sum) or all(
            isinstance(term, int) for term, _ in expression.terms
        ):
            return expression
        parts = [(self._term_switched(term), weight) for term, weight in expression.terms]
        return weighted_sum(parts, expression.constant)

    def _term_switched(self, term: Term) -> Ground:
        if isinstance(term, int):
            return single(term)
        if isinstance(term, Product):
            left, right = self._switched(term.left), self._switched(term.right)
            return single(Product(term.operator, left, right))
        then, otherwise = self._switched(term.then), self._switched(term.otherwise)
        return self._switch(self._inline(self._all_hold(term.relations)), then, otherwise)

    def _switch(self, condition: Condition, then: Ground, otherwise: Ground) -> Ground:
        if not condition:
            return otherwise if condition is None else then
        if len(condition) > 1 and condition not in self._conjunctions:
            self._conjunctions[condition] = self._extension.conjunction(condition, _SUBJECT)
        literal = self._conjunctions.get(condition, condition[0])
        if literal not in self._switches:
            self._switches[literal] = len(self._literal_of)
            self._literal_of.append(literal)
        switch = ~self._switches[literal]
        return single(Choice((Relation(">", single(switch)),), then, otherwise))

    def _literals(self, variables: Iterable[int]) -> list[int]:
        """The stand-in of each variable, or the literal of each switch."""
        return sorted(
            self._stand_ins[variable] if variable >= 0 else self._literal_of[~variable]
            for variable in variables
        )

    def _add_reads(self, costs: list[Ground]) -> None:
        """Let each action read the variables in its cost, so that it keeps its place in a plan."""
        readers = defaultdict[frozenset[int], list[int]](list)
        for action, cost in enumerate(costs):
            readers[frozenset(variables_in(cost))].append(action)
        for reads, actions in readers.items():
            if reads:
                self._extension.add_effects(
                    actions, [Change((*self._literals(reads),), (self._paid,))]
                )

    def _add_flips(self, updates: dict[Assignment, list[int]]) -> None:
        by_reads = defaultdict[tuple[int, frozenset[int]], list[int]](list)
        for (variable, value), actions in updates.items():
            by_reads[variable, frozenset(variables_in(value) - {variable})] += actions
        for (variable, reads), actions in by_reads.items():
            stand_in, sources = self._stand_ins[variable], self._literals(reads)
            flips = [Change((stand_in,), (~stand_in,)), Change((~stand_in, *sources), (stand_in,))]
            self._extension.add_effects(actions, flips)

    def _relevant(self, outline: Task, valuation: Valuation) -> tuple[Flags, Flags]:
        """The fluents and operators to keep.

        Under a metric or a negative cost, any action may be worth taking for its own sake.
        """
        if not self._grounding.metric and min(outline.costs, default=0) >= 0:
            return relevant_parts(outline)
        read = [*outline.goal, self._paid, *self._literals(variables_in(valuation.final))]
        return parts_beneath(outline, outline.is_action, ints(read))

    def _pruned(
        self, outline: Task, updates: dict[Assignment, list[int]], valuation: Valuation
    ) -> NumericTask:
        fluents, operators = self._relevant(outline, valuation)
        size = len(outline.fluents)
        is_stand_in = flags(size, ints([self._paid, *self._stand_ins.values()]))
        is_inequality = flags(size, ints(list(self._fluents.values())))
        is_numeric = is_stand_in | is_inequality
        is_stand_in_operator = outline.makes.any(by_literal(is_numeric, is_numeric))
        real = replace(
            outline,
            stratum=outline.stratum * ~is_inequality,
            initial=outline.initial | flags(size, ints(self._true_at_first)),
        )
        kept = fluents & ~is_stand_in
        position = np.cumsum(kept) - 1
        new_literal = np.concatenate((position, ~position[::-1])).tolist()
        initial = {
            variable: value
            for variable, value in self._initial.items()
            if fluents[self._stand_ins[variable]]
        }
        owners = Rows.from_lists(
            [actions if update.variable in initial else [] for update, actions in updates.items()]
        )
        by_action = owners.inverted(len(outline.actions))
        by_action = by_action.take(np.flatnonzero(operators[: len(outline.actions)]))
        used, renumbered = np.unique(by_action.values, return_inverse=True)
        listed, transitions = list(updates), self._transitions
        sides = better_sides(transitions, may_leave_range(self._grounding, transitions))
        return NumericTask(
            task=restrict(real, kept, operators & ~is_stand_in_operator),
            outline=restrict(outline, fluents, operators),
            names=self._grounding.numbers.names,
            initial=initial,
            inequalities={
                new_literal[fluent]: inequality
                for inequality, fluent in self._fluents.items()
                if kept[fluent]
            },
            updates=[listed[update] for update in used.tolist()],
            updates_of=Rows(by_action.count, by_action.row_of, renumbered),
            switches={switch: new_literal[literal] for literal, switch in self._switches.items()},
            better_sides={
                variable: side for variable, side in sides.items() if variable in initial
            },
            valuation=valuation._replace(costs=list(compress(valuation.costs, operators))),
        )
