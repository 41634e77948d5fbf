"""The name of each engine, for `--only`, `--without` and `stats`, with a line for the manual."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from aspplan.errors import UsageError, did_you_mean

STATE_SEARCHES = {
    "lazy-gbfs": "lazy greedy best-first search under FF and landmarks",
    "bfws": "best-first width search, which keeps only novel states",
    "restarting-gbfs": "lazy GBFS that starts again whenever it stalls",
    "serialized-search": "width search to one more landmark at a time",
    "pattern-gbfs": "greedy search on packed states under pattern databases",
    "invariants": "proofs of unsolvability by parity and by counting",
    "lifted-search": "greedy search without grounding",
    "polishing": "a short neighbourhood search after the first plan of mode `fast`",
    "astar": "A* under pattern databases",
    "backward-astar": "A* on the reversed task",
    "astar-steps": "A* on a cost that bounds the steps",
    "neighbourhood-search": "cheaper detours around a stretch of the best plan",
    "beam-search": "ever wider beams under the cost of the relaxed plan",
    "runners-up": "detours that differ from all earlier plans",
    "numeric-gbfs": "lazy GBFS under relaxed plans with numbers",
    "numeric-bfws": "width search with numbers, whose edges may repeat an action",
    "numeric-dijkstra": "uniform-cost search with numbers",
    "numeric-weighted-astar": "weighted A* with numbers, which restarts at each better plan",
    "intervals": "a proof that some goal is beyond the intervals that the numbers can reach",
    "local-search": "annealing on sequences of whole durative actions",
    "split-local-search": "annealing on sequences of starts and ends",
    "event-gbfs": "greedy search over whole durative actions, with their times",
    "split-event-gbfs": "greedy search over starts and ends, with their times",
    "event-astar": "A* over starts and ends, for bounds and proofs",
}

CLINGO_SEARCHES = {
    "clingo-steps": "one horizon after another, for the fewest steps",
    "clingo-any-plan": "any plan, at several horizons in turn",
    "clingo-goal-by-goal": "a small subproblem for one goal at a time",
    "clingo-landmarks": "the bound of LM-cut, from which clingo's searches for cost start",
    "clingo-cheaper-plans": "the cheapest plan of each horizon",
    "clingo-prefix-bounds": "a bound on the cost from some real steps and a relaxed rest",
    "clingo-rules": "the mode's question under the user's rules",
    "clingo-preferences": "the least penalty under the user's weak constraints",
    "clingo-further-plans": "plans that differ from those at hand",
    "clingo-ranking": "the cheapest plan that differs from the earlier ones",
}

# These search nothing themselves. Each runs other engines, mostly on another form of the task.
GROUPS = {
    "refutation": "searches over states beside clingo, which can prove that there is no plan",
    "improvers": "the searches that only look for cheaper plans",
    "fewer-actions": "the improvers, with each action at cost 1",
    "ranking": "the second cheapest plan, then the third, and so on",
    "ignoring-rules": "the mode's engines without the user's rules, which then judge each plan",
    "real-numbers": "the searches that keep numbers in their states",
    "value-fluents": "the mode's engines, with a fluent for each value of a number",
    "ranges-1": "any plan that keeps the numbers within their first ranges",
    "ranges-4": "any plan within ranges 4 times as wide",
    "ranges-16": "any plan within ranges 16 times as wide",
    "ranges-64": "any plan within ranges 64 times as wide",
    "soft-goals": "the engines for a metric that compiles to action costs",
    "goals-as-costs": "mode `cost`, with a price for giving up each soft goal",
    "chosen-goals": "mode `fast`, with some soft goals made hard",
    "thresholds": "mode `fast`, with a threshold on the metric as one more goal",
    "compression": "mode `fast`, with each durative action as one instant",
    "compression-cost": "mode `cost` on the compressed task, under the metric",
    "compression-steps": "mode `steps` on the compressed task",
    "split-actions": "mode `fast`, with a start and an end for each durative action",
    "without-times": "mode `fast` on starts and ends without times, for a proof of unsolvability",
}

# Parts of the searches, which only `--without` takes.
TECHNIQUES = {
    "lookahead": "in lazy GBFS, take the actions of a relaxed plan as they apply",
    "means-ends": "in numeric GBFS, look ahead to the action whose numbers are nearest",
    "forced-moves": "pass over the states in which only one action applies",
    "dominance": "drop a state that only has less of a resource than an earlier one",
    "stubborn-sets": "in A*, try independent actions in one order only",
    "symmetries": "in A*, merge states that differ only in interchangeable objects",
    "potentials": "in A*, start the pattern databases from the solution of a linear program",
    "move-reinsert": "in local search, take an action, and those that serve it, to other places",
    "move-reassign": "in local search, reach a fact by another action",
    "move-drop": "in local search, leave out an action",
    "move-exchange-objects": "in local search, let two objects change roles",
}

ENGINE_NAMES = STATE_SEARCHES | CLINGO_SEARCHES | GROUPS


class Finder(NamedTuple):
    """The engine that has found a plan."""

    name: str
    kind: str  # "states" or "clingo"


def checked_names(option: str, given: Any) -> tuple[str, ...]:
    """The names that a user gave to `only` or `without`, as a list or as one text with commas.

    >>> checked_names("without", "BFWS, astar")
    ('astar', 'bfws')
    """
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    names = {name for item in items for name in re.findall(r"[^,\s]+", str(item).lower())}
    known = ENGINE_NAMES | TECHNIQUES if option == "without" else ENGINE_NAMES
    for name in sorted(names - known.keys()):
        if name in TECHNIQUES:
            raise UsageError(f"'{name}' is a part of an engine; --without takes it, but not --only")
        hint = did_you_mean(name, known)
        raise UsageError(f"unknown engine '{name}' (choose from {', '.join(sorted(known))}){hint}")
    return tuple(sorted(names))
