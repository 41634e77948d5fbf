"""Sets of actions of which no two can share a step, so that each needs a step of its own."""

from collections.abc import Iterator

import numpy as np

from aspplan.analysis.interference import Interference
from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Flags, Rows
from aspplan.graph import Graph
from aspplan.support.ground_names import head_of
from aspplan.task import Task

MOST_ACTIONS = 20_000  # their matrix then takes 50 MB
_MOST_SEEDS = 12


def interfering_actions(task: Task, interference: Interference) -> Bits:
    """A bit matrix of the actions that interfere: one can falsify what the other relies on.

    Every action counts as interfering with itself.
    """
    actions = np.arange(len(task.actions))
    excluded = bitsets.unions(_by_literal(task, interference.breaks), interference.reads)
    excluded |= bitsets.unions(_by_literal(task, interference.reads), interference.breaks)
    bitsets.insert(excluded, actions, actions)
    return excluded


def _by_literal(task: Task, rows: Rows) -> Bits:
    """For each literal, a bitset of the actions whose row lists it."""
    matrix = bitsets.empty(2 * len(task.fluents), len(task.actions))
    bitsets.insert(matrix, rows.values, rows.row_of)
    return matrix


def exclusion_matrix(task: Task, interference: Interference, mutexes: Graph | None) -> Bits:
    """A bit matrix of the actions that never share a step, by interference or by preconditions.

    Every action counts as excluding itself.
    """
    actions, excluded = np.arange(len(task.actions)), interfering_actions(task, interference)
    pre = task.pre.where(task.pre.values >= 0).take(actions)
    for is_token, most in _tokens(task):
        needs = pre.where(is_token[pre.values])
        if 2 * needs.sizes.max(initial=0) > most:
            too_many = bitsets.pack(needs.sizes > most - np.arange(needs.sizes.max() + 1)[:, None])
            excluded |= too_many[needs.sizes] & ~bitsets.unions(_by_literal(task, needs), needs)
    if mutexes:
        excluded |= bitsets.unions(bitsets.transposed(bitsets.unions(mutexes.adjacency, pre)), pre)
    return excluded


def _tokens(task: Task) -> Iterator[tuple[Flags, int]]:
    """The fluents of each predicate whose count of true atoms never rises, and the initial count.

    In the Towers of Hanoi only three things are ever clear, which no pair of fluents shows.
    """
    names = [head_of(name) for name in task.fluents]
    predicates, predicate_of = np.unique(names, return_inverse=True)
    consumed = (task.pre & task.delete).take(np.arange(len(task.actions)))
    for predicate in range(len(predicates)):
        is_token = predicate_of == predicate
        if is_token.sum() > 1 and not task.is_derived[is_token].any():
            adders = task.owner[task.add.row_of[is_token[task.add.values]]]
            gains = np.bincount(adders, minlength=consumed.count)
            if (gains <= consumed.where(is_token[consumed.values]).sizes).all():
                yield is_token, int(task.initial[is_token].sum())


def busiest_clique(excluded: Bits, plan: list[int]) -> Flags:
    """A set of actions that all exclude each other, and that the plan takes often.

    Each try grows a clique greedily, from an action of the plan that is in no clique yet.
    """
    order = np.argsort(-bitsets.count(excluded), kind="stable").tolist()
    cliques, seeds = [np.zeros(len(order), dtype=bool)], set(plan)
    for seed in (action for action in order if action in seeds):
        if len(cliques) <= _MOST_SEEDS and not any(clique[seed] for clique in cliques):
            candidates = excluded[seed].copy()
            for action in order:
                if int(candidates[action >> 6]) >> (action & 63) & 1:
                    candidates &= excluded[action]
            cliques.append(bitsets.unpack(candidates, len(order)))
    return max(cliques, key=lambda clique: (clique[plan].sum(), clique.sum()))
