"""Leave out, before grounding, the instances of a large action that can never change anything."""

import math
from dataclasses import replace

from aspplan.model.formulas import join, necessary_atoms
from aspplan.model.lifted import LiftedTask, Schema

_MANY_BINDINGS = 1_000_000  # with fewer, pruning after grounding is as quick


def without_idle_instances(task: LiftedTask) -> LiftedTask | None:
    """The task in which an action requires the static atoms that all its effects do.

    No best plan is lost, unless an action can be worth taking for itself. None if nothing changes.
    """
    if task.has_numeric_state or task.may_have_negative_costs:
        return None
    schemas = [_narrowed(task, schema) for schema in task.schemas]
    is_same = all(new is old for new, old in zip(schemas, task.schemas, strict=True))
    return None if is_same else replace(task, schemas=schemas)


def _narrowed(task: LiftedTask, schema: Schema) -> Schema:
    bindings = math.prod(len(task.objects.of(types)) for _, types in schema.parameters)
    if schema.literals or not schema.effects or bindings < _MANY_BINDINGS:
        return schema
    first, *others = (necessary_atoms(effect.condition) for effect in schema.effects)
    parameters = {name for name, _ in schema.parameters}
    shared = [
        atom
        for atom in first
        if atom.predicate not in task.changing
        and atom.free <= parameters
        and all(atom in atoms for atoms in others)
    ]
    precondition = join(True, [schema.precondition, *shared])
    return replace(schema, precondition=precondition) if shared else schema
