"""The states of a lifted task as sets of atoms, and their successors."""

from collections.abc import Callable, Collection, Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from aspplan.arrays.row_set import scrambled
from aspplan.model.formulas import EQUALITY, TRUE, Formula, Literal, Variable, atom_text, parts_of
from aspplan.model.generated_names import auxiliary_name
from aspplan.model.lifted import Effect, LiftedTask, Schema
from aspplan.search.lifted.joins import EQUALS, Atom, Database, Frame, Join, Pattern
from aspplan.support.work import Meter, Work

State = frozenset[Atom]  # the true atoms of the predicates that change

_COLOUR_ROUNDS = 5  # objects look alike if their surroundings do, up to this distance
_WORK_PER_SUCCESSOR: Work = 15
_WORK_PER_COPIED_ATOM: Work = 0.04


def has_plain_conditions(task: LiftedTask) -> bool:
    """Whether a task has only conjunctions of literals, and no numbers, axioms or constraints."""
    formulas = [
        task.goal,
        *(condition for schema in task.schemas for condition in schema.conditions),
    ]
    is_plain = all(isinstance(part, Literal) for formula in formulas for part in parts_of(formula))
    return is_plain and not (task.strata or task.constraints or task.has_numeric_state)


class _JoinedEffect(NamedTuple):
    """The atoms that an action adds and deletes, for each binding that a condition allows."""

    condition: Join
    adds: list[Callable[[Frame], Atom]]
    deletes: list[Callable[[Frame], Atom]]


class _JoinedSchema(NamedTuple):
    """A schema, ready for joins. Its parameters have the first slots."""

    schema: Schema
    frame: Frame  # with the constants filled in
    precondition: Join
    effects: list[_JoinedEffect]


class Successor(NamedTuple):
    """A state, with the action that leads to it."""

    state: State
    added: list[Atom]
    schema: Schema
    arguments: Frame


class LiftedSpace:
    """The start, goals and successors of a task for which `has_plain_conditions` holds."""

    def __init__(self, task: LiftedTask, meter: Meter) -> None:
        self._task, self._meter = task, meter
        self._objects = {name: number for number, name in enumerate(task.objects.names)}
        self._padding = len(self._objects)
        self._width = 1 + max(2, *task.predicates.values(), 0)
        self._predicates: dict[object, int] = {EQUALITY: EQUALS}
        atoms = [(name in task.changing, self._atom(name, row)) for name, row in task.initial]
        self.start = frozenset(atom for changes, atom in atoms if changes)
        static = {atom for changes, atom in atoms if not changes}
        # Each type of a variable is a static predicate too, which binds where nothing else does.
        effects = [effect for schema in task.schemas for effect in schema.effects]
        variables = [variable for schema in task.schemas for variable in schema.parameters]
        variables += [variable for effect in effects for variable in effect.variables]
        for _, types in variables:
            static.update(self._atom(types, [name]) for name in task.objects.of(types))
        self._static = Database(static, meter, None)
        goals = [
            (self._atom(goal.predicate, goal.arguments), goal.positive)
            for goal in _literals(task.goal)
        ]
        is_static = [goal.predicate not in task.changing for goal in _literals(task.goal)]
        self._goals = [goal for goal, fixed in zip(goals, is_static, strict=True) if not fixed]
        # Goals colour their objects too, as atoms of negative predicates: one for each sign.
        marks = [(-1 - 2 * atom[0] - int(positive), *atom[1:]) for atom, positive in goals]
        sample = Database(self.start, meter, self._static)
        self._actions = [self._action(schema, sample) for schema in task.schemas]
        # An object that a schema names is like no other.
        parts = [part for schema in task.schemas for part in schema.conditions]
        literals = [literal for part in parts for literal in _literals(part)]
        literals += [literal for schema in task.schemas for literal in schema.all_literals]
        named = sorted(
            {term for literal in literals for term in literal.arguments if term[0] != "?"}
        )
        marks += [self._atom(auxiliary_name(name), [name]) for name in named]
        self._fixed = self._table([*static, *marks])

    def _atom(self, predicate: object, arguments: Sequence[str]) -> Atom:
        number = self._predicates.setdefault(predicate, len(self._predicates))
        row = (number, *(self._objects[name] for name in arguments))
        return row + (self._padding,) * (self._width - len(row))

    def _table(self, atoms: Collection[Atom]) -> np.ndarray:
        return np.array(list(atoms), dtype=np.int64).reshape(-1, self._width)

    def _action(self, schema: Schema, sample: Database) -> _JoinedSchema:
        effects = [Effect((), TRUE, schema.literals), *schema.effects]
        variables = [
            *schema.parameters,
            *(variable for effect in effects for variable in effect.variables),
        ]
        slots: dict[object, int] = {}
        for name, _ in variables:
            slots.setdefault(name, len(slots))

        def pattern(predicate: object, terms: Sequence[str], positive: bool = True) -> Pattern:
            number = self._predicates.setdefault(predicate, len(self._predicates))
            keys = [number, *(self._objects.get(term, term) for term in terms)]
            keys += [self._padding] * (self._width - len(keys))
            return Pattern(
                number, tuple(slots.setdefault(key, len(slots)) for key in keys), positive
            )

        def join(to_bind: Sequence[Variable], condition: Formula, wanted: Collection[str]) -> Join:
            patterns = [pattern(*literal) for literal in _literals(condition)]
            binding = (literal for literal in _literals(condition) if literal.predicate != EQUALITY)
            bound = {term for literal in binding if literal.positive for term in literal.arguments}
            patterns += [pattern(types, [name]) for name, types in to_bind if name not in bound]
            domains = {
                slots[name]: frozenset(map(self._objects.__getitem__, self._task.objects.of(types)))
                for name, types in to_bind
            }
            wanted_slots = {slots[name] for name in wanted if name in slots}
            return Join(patterns, domains, wanted_slots, sample, self._meter)

        def compiled(effect: Effect) -> _JoinedEffect:
            atoms = [
                (itemgetter(*pattern(*literal).slots), literal.positive)
                for literal in effect.literals
            ]
            return _JoinedEffect(
                join(effect.variables, effect.condition, [name for name, _ in effect.variables]),
                [atom for atom, positive in atoms if positive],
                [atom for atom, positive in atoms if not positive],
            )

        parts = [part for effect in effects for part in (effect.condition, *effect.literals)]
        wanted = frozenset[str]().union(*(part.free for part in parts))
        precondition = join(schema.parameters, schema.precondition, wanted)
        joined_effects = list(map(compiled, effects))
        frame = [key if isinstance(key, int) else self._padding for key in slots]
        return _JoinedSchema(schema, frame, precondition, joined_effects)

    def goals_left(self, state: State) -> int:
        """How many goals a state misses. Goals on static predicates are left to the validator."""
        self._meter.work += _WORK_PER_COPIED_ATOM * len(self._goals)
        return sum((atom in state) != positive for atom, positive in self._goals)

    def colours(self, state: State) -> list[int]:
        """A number for each object, by colour refinement. Symmetric objects get the same one."""
        table = np.concatenate((self._fixed, self._table(state)))
        predicates, arguments = table[:, 0].astype(np.uint64), table[:, 1:]
        factors = scrambled(np.arange(1, self._width, dtype=np.uint64)) | np.uint64(1)
        colours = np.ones(self._padding + 1, dtype=np.uint64)
        for _ in range(_COLOUR_ROUNDS):
            colours[self._padding] = 1  # or every atom would sway all others
            atoms = scrambled(predicates + colours[arguments] @ factors)
            np.add.at(colours, arguments.ravel(), scrambled(atoms[:, None] * factors).ravel())
            colours = scrambled(colours)
        self._meter.add(25 * _COLOUR_ROUNDS + len(state) / 3, entries=_COLOUR_ROUNDS * table.size)
        return list(colours.tolist())

    def successors(self, state: State, colours: list[int]) -> Iterator[Successor]:
        """The successors of a state, but only one of any that differ in objects of one colour."""
        atoms = Database(state, self._meter, self._static)
        for schema, constants, precondition, effects in self._actions:
            for frame in precondition.frames(constants, atoms, colours):
                added, deleted = list[Atom](), list[Atom]()
                for condition, adds, deletes in effects:
                    for binding in condition.frames(frame, atoms):
                        added += [atom_of(binding) for atom_of in adds]
                        deleted += [atom_of(binding) for atom_of in deletes]
                self._meter.work += _WORK_PER_SUCCESSOR + _WORK_PER_COPIED_ATOM * len(state)
                yield Successor(state.difference(deleted).union(added), added, schema, frame)

    def name_of(self, schema: Schema, arguments: Frame) -> str:
        names = self._task.objects.names
        objects = arguments[: len(schema.parameters)]
        return atom_text(schema.name, [names[number] for number in objects])


def _literals(formula: Formula) -> list[Literal]:
    return [part for part in parts_of(formula) if isinstance(part, Literal)]
