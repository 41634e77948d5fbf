"""Guess how many instances each rule of the relaxed task has, before grounding it."""

import math
from collections import defaultdict

from aspplan.grounding.relaxation import Rule
from aspplan.model.formulas import EQUALITY
from aspplan.model.lifted import LiftedTask


def largest_rule(task: LiftedTask, rules: list[Rule], least: float) -> tuple[str, float] | None:
    """The owner and the estimate of the rule with most instances; None if that is below `least`."""
    candidates = [rule for rule in rules if _product(_sizes(task, rule)) >= least]
    if not candidates:
        return None
    changing = {head.predicate for rule in rules for head in rule.heads}
    static: defaultdict[str, list[tuple[str, ...]]] = defaultdict(list)
    for predicate, arguments in task.initial:
        static[predicate].append(arguments)
    tables = {
        name: (len(rows), [len(set(column)) for column in zip(*rows, strict=True)])
        for name, rows in static.items()
    }
    estimates = [(rule.owner, _estimate(task, rule, tables, changing)) for rule in candidates]
    owner, instances = max(estimates, key=lambda estimate: estimate[1])
    return (owner, instances) if instances >= least else None


def _sizes(task: LiftedTask, rule: Rule) -> dict[str, int]:
    return {name: len(task.objects.of(types)) for name, types in rule.variables}


def _product(sizes: dict[str, int], factor: float = 1.0) -> float:
    return min(math.prod(map(float, sizes.values()), start=factor), 1e300)


def _estimate(
    task: LiftedTask, rule: Rule, tables: dict[str, tuple[int, list[int]]], changing: set[str]
) -> float:
    """Estimate a rule's instances as a database would estimate a join.

    This is the product of the numbers of values of its variables, times the density of each static
    predicate. `tables` has the number of initial atoms of each predicate, and of objects in each
    position.
    """
    sizes, density = _sizes(task, rule), 1.0
    for predicate, arguments, _ in rule.body:
        if predicate != EQUALITY and predicate not in changing:
            rows, columns = tables.get(predicate, (0, [1] * len(arguments)))
            density *= rows / math.prod(columns)
            for term, values in zip(arguments, columns, strict=True):
                if term in sizes:
                    sizes[term] = min(sizes[term], values)
    return _product(sizes, density)
