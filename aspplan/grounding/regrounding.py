"""Reuse a ground task for another initial state and goal, where that gives the same task.

What the relaxed task reaches from one state holds all that it reaches from any subset of that. So
the old actions are enough for a state of old fluents, and pruning takes out the spare ones.
"""

from dataclasses import replace

import numpy as np

from aspplan.arrays.rows import flags, ints
from aspplan.model.formulas import EQUALITY, Formula, Literal, atom_text, parts_of
from aspplan.model.lifted import LiftedTask
from aspplan.task import Task


def regrounded(ground: Task, old: LiftedTask, new: LiftedTask) -> Task | None:
    """The unpruned grounding of `old`, with the state and the goal of `new`.

    None if `new` may need actions or fluents that the grounding lacks.
    """
    if new.changing_functions or new.constraints or new.function_values != old.function_values:
        return None
    if new.objects is not old.objects or set(new.static_facts) != set(old.static_facts):
        return None
    # A goal that is out of reach has a fluent too, but the actions that need it are missing.
    is_reached = ground.initial | flags(len(ground.fluents), ground.add.values)
    number = {ground.fluents[fluent]: fluent for fluent in np.flatnonzero(is_reached).tolist()}
    true = [atom_text(*atom) for atom in new.initial if atom[0] in new.changing]
    if not (all(map(number.__contains__, true)) and _is_plain(old.goal) and _is_plain(new.goal)):
        return None
    goal, static = [], set(new.static_facts)
    for literal in parts_of(new.goal):
        assert isinstance(literal, Literal)
        name, arguments, positive = literal
        if (fluent := number.get(atom_text(name, arguments))) is not None:
            goal.append(fluent if positive else ~fluent)
        elif name == EQUALITY or ((name, arguments) in static) != positive:
            return None
    return replace(
        ground,
        initial=flags(len(ground.fluents), ints([number[name] for name in true])),
        goal=ints(list(dict.fromkeys(goal))),
    )


def _is_plain(goal: Formula) -> bool:
    """Whether a goal has left no derived fluents of its own in the ground task."""
    return all(isinstance(part, Literal) for part in parts_of(goal))
