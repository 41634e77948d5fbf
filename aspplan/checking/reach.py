"""A bound on what a task can reach if deletes are ignored, at a cost that suits a check."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cache

from aspplan.grounding.estimates import largest_rule
from aspplan.grounding.reachability import Reachable, find_reachable
from aspplan.grounding.relaxation import Rule, relax
from aspplan.model.expressions import Binding
from aspplan.model.formulas import (
    TRUE,
    Comparison,
    Formula,
    Literal,
    join,
    map_leaves,
    necessary_atoms,
    parts_of,
)
from aspplan.model.lifted import DurativeSchema, Effect, LiftedTask, Schema
from aspplan.model.matching import AtomSet
from aspplan.model.reads import names_beneath
from aspplan.validation.lifted_state import LiftedState

_MOST_INSTANCES = 20_000  # of one rule, by its estimate
_MOST_RULES = 200


class Reach:
    """The atoms and actions that may be reachable.

    A `doubtful` predicate is one that an error in the file may have hidden an effect on. Any atom
    of it may be true.
    """

    def __init__(self, task: LiftedTask, reachable: Reachable, doubtful: set[str]) -> None:
        self._task, self._doubtful = task, doubtful
        self._rows = {id(origin): rows for origin, rows in reachable.bindings}
        self._possible = AtomSet(task.objects, [*task.initial, *reachable.atoms])
        self._atoms = LiftedState(replace(task, strata=[]), [*task.initial, *reachable.atoms])
        self._relaxed = cache(lambda condition: map_leaves(condition, self._weakened))

    @classmethod
    def of(cls, task: LiftedTask, doubtful: set[str], assumed: set[str]) -> "Reach":
        """The reach of a task, in which actions take the `assumed` predicates as true.

        The larger the task, the coarser the bound: at first each rule loses the variables that its
        head lacks, and at last every predicate that an action adds counts as doubtful.
        """
        met = doubtful | assumed
        rules = [
            replace(rule, body=[atom for atom in rule.body if atom.predicate not in met])
            for rule in relax(task)
        ]
        if largest_rule(task, rules, _MOST_INSTANCES):
            rules = [_projected(rule, head) for rule in rules for head in rule.heads]
        if len(rules) > _MOST_RULES or largest_rule(task, rules, _MOST_INSTANCES):
            added = {head.predicate for rule in rules for head in rule.heads}
            return cls(task, Reachable([], []), doubtful | added)
        return cls(task, find_reachable(task, rules), doubtful)

    def unmet(self, condition: Formula, binding: Binding) -> tuple[Formula, Binding] | None:
        """A part of a condition that can never hold."""
        return self._atoms.first_unmet(self._relaxed(condition), binding)

    def start_of(self, action: DurativeSchema) -> Schema:
        """The action that stands for the start of a durative one."""
        return next(schema for schema in self._task.schemas if schema.form is action.start.form)

    def bindings(self, schema: Schema, terms: Collection[str]) -> Iterator[Binding]:
        """The ways in which an action that may apply binds the variables among some terms.

        A coarse bound knows no actions. It binds a single variable, by the conditions on that.
        """
        wanted = [parameter for parameter in schema.parameters if parameter.name in terms]
        if (rows := self._rows.get(id(schema))) is None:
            names = {name for name, _ in wanted}
            known = join(
                True, [part for part in parts_of(schema.precondition) if part.free <= names]
            )
            guards = [
                atom
                for atom in necessary_atoms(schema.precondition)
                if atom.predicate not in self._doubtful
            ]
            if len(wanted) < 2:
                found = self._possible.bindings(wanted, guards, {})
                yield from (candidate for candidate in found if not self.unmet(known, candidate))
            return
        objects, seen = self._task.objects.names, set[tuple[str, ...]]()
        for row in rows.tolist():
            binding = {
                name: objects[number]
                for (name, _), number in zip(schema.parameters, row, strict=True)
            }
            key = tuple([binding[name] for name, _ in wanted])
            if key not in seen and not self.unmet(schema.precondition, binding):
                seen.add(key)
                yield binding

    def _weakened(self, leaf: Literal | Comparison) -> Formula:
        """The leaf, or true where the set of all reachable atoms cannot rule it out."""
        if isinstance(leaf, Comparison) or leaf.predicate in self._doubtful:
            return TRUE
        return leaf if leaf.positive or leaf.predicate not in self._task.changing else TRUE


def _projected(rule: Rule, head: Literal) -> Rule:
    """The rule for one head, with only the conditions whose variables all stand in that head."""
    variables = tuple(variable for variable in rule.variables if variable.name in head.free)
    body = [atom for atom in rule.body if atom.free <= head.free]
    return Rule(variables, body, [head], None, rule.owner)


def without_time(task: LiftedTask) -> LiftedTask:
    """A task that reaches no less: each timed change and each end of an action is an action."""
    if not task.temporal:
        return task
    schemas = [*task.schemas, *(timed.change for timed in task.temporal.timed)]
    for action in task.temporal.durative:
        start, end = action.start, action.end
        needs = join(True, [start.precondition, action.invariant, end.precondition, *action.bounds])
        effects, updates = list(end.effects), list(end.updates)
        for variables, at_start, _, then in action.delayed:
            for effect, literal in then.each_effect():
                effects.append(Effect(variables + effect.variables, at_start, [literal]))
            for update in then.updates:
                updates.append(
                    replace(update, variables=variables + update.variables, condition=at_start)
                )
        fixed = [
            part
            for part in parts_of(action.invariant)
            if not names_beneath(task, [part]) & task.changing_names
        ]
        schemas += [
            replace(start, precondition=join(True, [start.precondition, *fixed])),
            replace(end, precondition=needs, effects=effects, updates=tuple(updates)),
        ]
    return replace(task, schemas=schemas, temporal=None)
