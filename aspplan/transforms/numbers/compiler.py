"""Compile the numbers that change into fluents for their values, and effects between those.

A variable may reach a value that has no fluent, and there are two ways to deal with that:

- The *under-approximation* rounds the value to the worse side if the variable has one, and else
  forbids the action. Each of its plans is a real one.
- The *over-approximation* rounds to the better side, or forgets the exact value (`out_of_range`).
  Where neither is safe, leaving the range counts as reaching the goal. It has a plan for each real
  one, with no more cost or steps, so its bounds and proofs hold.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from aspplan.grounding.conditions import Condition
from aspplan.grounding.expressions import (
    Ground,
    Number,
    Relation,
    Sum,
    Value,
    choice,
    filled,
    variables_in,
)
from aspplan.grounding.grounder import Grounding
from aspplan.support.numbers import as_pddl
from aspplan.task import Range, Task
from aspplan.transforms.extension import Change, Extension, Literals
from aspplan.transforms.numbers.out_of_range import OutOfRange, may_leave_range
from aspplan.transforms.numbers.rounding import better_sides
from aspplan.transforms.numbers.transitions import NumberTransitions, Transition
from aspplan.transforms.numbers.value_fluents import ValueFluents
from aspplan.transforms.numbers.value_sets import Budget, value_sets


class Numbered(NamedTuple):
    """A task whose numbers have become fluents.

    `excuse` is the condition that a number has left its range, where that counts as a plan.
    """

    task: Task
    excuse: Condition


def with_numbers(
    grounding: Grounding, width: int, over_approximates: bool, most_cases: float
) -> Numbered:
    """The task with a fluent for each value of each number. Raises `UnsupportedError`.

    `width` is a factor on the margins and sizes of the ranges.
    """
    budget = Budget(grounding.numbers.names, most_cases)
    return _Compiler(grounding, width, over_approximates, budget).compiled()


class _Compiler:
    """Compiles the numbers of one ground task into fluents, effects and axioms.

    A counter from 0 to 2 gets the fluents `(= c 0)`, `(= c 1)` and `(= c 2)`. An increase by 1
    becomes two conditional effects, from 0 to 1 and from 1 to 2.
    """

    def __init__(
        self, grounding: Grounding, width: int, over_approximates: bool, budget: Budget
    ) -> None:
        task, numbers, constraints, _ = self._grounding = grounding
        self._names, self._over_approximates = numbers.names, over_approximates
        self._extension, self._budget = Extension(task), budget
        self._transitions = transitions = NumberTransitions(task, numbers)
        # What `always` says of one variable is a proven bound.
        self._limits: defaultdict[int, list[Relation]] = defaultdict(list)
        for kind, (condition, *_), _ in constraints:
            for relation in map(transitions.relations.get, condition or ()):
                if (
                    kind == "always"
                    and relation
                    and len(reads := variables_in(relation.expression)) == 1
                ):
                    self._limits[min(reads)].append(relation)
        harmless = may_leave_range(grounding, transitions)
        self._may_leave_range = harmless if over_approximates else set()
        self._better_side = better = better_sides(transitions, harmless)
        values = value_sets(numbers, transitions, width, self._is_allowed, better, self._budget)
        self._expect_effects(values)
        self._fluents = ValueFluents(
            self._extension, numbers, values, transitions.flags, self._budget
        )
        self._out_of_range = OutOfRange(self._extension, numbers, self._fluents, transitions)
        self._cut: set[int] = set()
        self._left_range: int | None = None

    def _expect_effects(self, values: dict[int, list[Value]]) -> None:
        """Refuse early if the effects are sure to exceed the budget.

        A transition that reads just its own variable has an effect for each old value.
        """
        cases = 0
        for (variable, value, guarded, _), actions in self._transitions.actions.items():
            if variables_in(value) == variables_in(guarded) == {variable}:
                cases += len(values[variable]) * (1 + len(actions) // 8)
                self._budget.expect(cases, variable)

    def _is_allowed(self, variable: int, value: Number) -> bool:
        return filled(choice(self._limits[variable], 0, None), {variable: value}) is not None

    def compiled(self) -> Numbered:
        extension, transitions = self._extension, self._transitions
        for transition, actions in transitions.actions.items():
            self._add_transition(transition, actions)
        for transition, actions in transitions.actions.items():
            extension.add_effects(actions, self._out_of_range.changes(transition))
        for requirement, actions in transitions.requirements.items():
            options = self._where_defined(requirement, "a numeric effect")
            condition = extension.any_of(options, "(numeric effects)")
            extension.require(actions, condition, "(defined (numeric effects))")
        inlined = {}
        for fluent, relation in transitions.relations.items():
            name = self._grounding.task.fluents[fluent]
            options = self._where_defined(choice([relation], 0, None), name, relation)
            extension.define(fluent, options)
            if len(options) == 1:
                inlined[fluent] = options[0]
        excuse = self._excuse_goals()
        task = extension.built(inlined)
        return Numbered(
            replace(
                task,
                warnings=(*task.warnings, *transitions.warnings),
                compiled_cases=self._budget.cases,
                has_counters=bool(transitions.actions),
                ranges=tuple(map(self._range, sorted(self._cut))),
            ),
            excuse,
        )

    def _add_transition(self, transition: Transition, actions: list[int]) -> None:
        """Add a conditional effect for each old value; for an assignment, for each new value."""
        variable, value, guarded, _ = transition
        extension, fluents = self._extension, self._fluents.of[variable]
        name = self._names[variable]
        is_overwritten = isinstance(value, Sum) and variable not in variables_in(value)
        olds = {None: ()} if is_overwritten else {old: (fluent,) for old, fluent in fluents.items()}
        cases = self._fluents.cases(guarded, name, variable)
        self._budget.spend(len(cases) * len(olds) * (1 + len(actions) // 8), variable)
        changes = []
        if is_overwritten:
            changes.append(Change((), tuple(~fluent for fluent in fluents.values())))
        leaving, forbidden = list[Condition](), list[Condition]()
        for rest, options in cases.items():
            given = extension.any_of(options, name) or ()
            for old, has_old in olds.items():
                new = filled(rest, {variable: old})
                if new is None or isinstance(new, Sum) or (new == old and has_old):
                    continue
                condition = given + has_old
                made = fluents[new] if new in fluents else self._rounded(variable, old, new)
                if made is None and not self._is_allowed(variable, new):
                    forbidden.append(condition)
                elif made is None and variable not in self._may_leave_range:
                    leaving.append(condition)
                else:
                    made = self._out_of_range.fluent(variable, new) if made is None else made
                    changes.append(Change(condition, (made, *(~literal for literal in has_old))))
        extension.add_effects(actions, changes)
        self._keep_within(variable, actions, leaving, forbidden)

    def _rounded(self, variable: int, old: Value, new: Number) -> int | None:
        """The fluent of the nearest value on the worse side; to over-approximate, the better."""
        if not (side := self._better_side.get(variable)):
            return None
        near = self._fluents.rounded(variable, new, side if self._over_approximates else -side)
        # An action that seemed to change nothing could share a step that the real one may not.
        if near is None or (near == old and not self._over_approximates):
            return None
        if not self._over_approximates:
            self._cut.add(variable)
        return self._fluents.of[variable][near]

    def _keep_within(
        self,
        variable: int,
        actions: list[int],
        leaving: list[Condition],
        forbidden: list[Condition],
    ) -> None:
        extension, name = self._extension, self._names[variable]
        stays = extension.negation(extension.any_of(leaving + forbidden, name), name)
        extension.require(actions, stays, f"(in-range {name})")
        if (leaves := extension.any_of(leaving, name)) is not None:
            self._cut.add(variable)
            for action in actions if self._over_approximates else ():
                if self._left_range is None:
                    self._left_range = extension.fluent("(out-of-range (some number))")
                extension.add_copy(action, Change(leaves, (self._left_range,)))

    def _where_defined(
        self, expression: Ground, subject: str, relation: Relation | None = None
    ) -> list[Literals]:
        exact = self._fluents.where_defined(expression, subject)
        return exact + self._out_of_range.options(expression, relation)

    def _excuse_goals(self) -> Condition:
        """Let leaving a range stand in for each goal, unless no action could ever make it true."""
        if self._left_range is None:
            return None
        task, extension, goal = self._grounding.task, self._extension, list[int]()
        for literal in extension.goal:
            is_hopeless = literal >= 0 and not (
                task.initial[literal] or task.is_derived[literal] or len(task.made_by[literal])
            )
            if not is_hopeless:
                stratum = int(task.stratum[max(literal, ~literal)]) + 1
                head = extension.fluent(f"(and {task.literal_name(literal)})", stratum=stratum)
                extension.define(head, [(literal,), (self._left_range,)])
            goal.append(literal if is_hopeless else head)
        extension.goal = goal
        return (self._left_range,)

    def _range(self, variable: int) -> Range:
        low, high = map(as_pddl, self._fluents.bounds(variable))
        return Range(self._names[variable], len(self._fluents.values[variable]), low, high)
