"""Take out of a metric the variables that only add up, so that no state need hold them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from aspplan.grounding.expressions import (
    Ground,
    Number,
    Sum,
    Value,
    difference,
    single,
    variables_in,
    weighted_sum,
)


def summed_costs(
    metric: Ground,
    updates: Iterable[tuple[tuple[int, Ground], list[int]]],
    initial: Mapping[int, Value],
    actions: int,
) -> tuple[list[Ground], set[int]]:
    """What each action adds to the metric through variables that only add up, and those variables.

    One qualifies if the metric is linear in it, and no change to it depends on its own value.
    `updates` has each variable and new value, with its actions.
    """
    terms = metric.terms if isinstance(metric, Sum) else ()
    nested = variables_in(*(single(term) for term, _ in terms if not isinstance(term, int)))
    weights = {
        term: weight
        for term, weight in terms
        if isinstance(term, int) and term not in nested and initial.get(term) is not None
    }
    changes = [
        (variable, difference(new, single(variable)), updaters)
        for (variable, new), updaters in updates
        if variable in weights
    ]
    for variable, change, _ in changes:
        if variable in variables_in(change):
            weights.pop(variable, None)
    parts = defaultdict[int, list[tuple[Ground, Number]]](list)
    for variable, change, updaters in changes:
        for action in updaters if variable in weights else ():
            parts[action].append((change, weights[variable]))
    return [weighted_sum(parts[action]) for action in range(actions)], set(weights)
