"""Find which conditions block an action whose comparisons read numbers that change.

The lifted task cannot tell what values a number takes, so the task is grounded again with *probes*:
actions that have some of the preconditions, and no effect on anything else.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from fractions import Fraction

from aspplan.model.formulas import Comparison, Formula, Literal, comparisons_in, join, parts_of
from aspplan.model.generated_names import auxiliary_name
from aspplan.model.lifted import LiftedTask, Schema

# Gives the names of the schemas that may apply in a task.
LiveIn = Callable[[LiftedTask], Collection[str]]

_PROBED = auxiliary_name("probed")
_MOST_INSTANCES = 100_000  # of a probe, which may have lost the precondition that kept them few


def blocking_parts(lifted: LiftedTask, schema: Schema, live_in: LiveIn) -> list[Formula] | None:
    """A few preconditions that never hold together, or None if all may hold."""
    candidates = [list(parts_of(schema.precondition))]
    found = None
    while candidates:
        named = {auxiliary_name(number): parts for number, parts in enumerate(candidates)}
        probes = [_probe(schema, name, parts) for name, parts in named.items()]
        signatures = {**lifted.signatures, _PROBED: []}
        live = live_in(replace(lifted, schemas=[*lifted.schemas, *probes], signatures=signatures))
        dead = [parts for name, parts in named.items() if name not in live]
        if not dead:
            break
        found = min(dead, key=len)
        smaller: list[list[Formula]] = [[part] for part in found if isinstance(part, Comparison)]
        smaller += [[part for part in found if part is not spared] for spared in found]
        candidates = [
            parts
            for parts in smaller
            if 0 < len(parts) < len(found) and _is_small(lifted, schema, parts)
        ]
    return found


def compares_numbers(schema: Schema) -> bool:
    return any(True for _ in comparisons_in(schema.precondition))


def _probe(schema: Schema, name: str, parts: Sequence[Formula]) -> Schema:
    """An action with just these preconditions, whose only effect is on an auxiliary atom."""
    precondition = join(True, parts)
    parameters = tuple(
        parameter for parameter in schema.parameters if parameter.name in precondition.free
    )
    return Schema(name, parameters, precondition, [Literal(_PROBED, ())], [], Fraction(0), None)


def _is_small(lifted: LiftedTask, schema: Schema, parts: Sequence[Formula]) -> bool:
    parameters = _probe(schema, "", parts).parameters
    return math.prod(len(lifted.objects.of(types)) for _, types in parameters) <= _MOST_INSTANCES
