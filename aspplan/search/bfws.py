"""Best-first width search: go by novelty first, and keep no state that is not novel."""

from collections.abc import Iterator

import numpy as np

from aspplan.arrays import bitsets
from aspplan.arrays.growing import Growing
from aspplan.arrays.rows import distinct, ints
from aspplan.search.heuristics.novelty import NOT_NOVEL, Novelty
from aspplan.search.open_list import OpenList, sort_key
from aspplan.search.search_engine import HeuristicSearch
from aspplan.search.search_tree import SearchTree

# Successors in one batch: few while there is progress, as that goes deeper in the same time.
_FEWEST = 256
_MORE_PER_STALL = 24
_MOST = 4_096


class BFWS(HeuristicSearch):
    """An incomplete search that needs no relaxed plans, and so sees many times as many states.

    One open list goes by the landmark count. The other also counts the subgoals that a path has not
    passed, which tells apart the states on a long way from one landmark to the next.
    """

    def _batches(self, tree: SearchTree) -> Iterator[int]:
        evaluators, meter = self._evaluators, self._meter
        successors, subgoals = (
            evaluators.successors,
            evaluators.successors.row_of(evaluators.subgoals),
        )
        coarse, fine = OpenList(meter), OpenList(meter)
        among_coarse, among_fine = (Novelty(len(subgoals), meter) for _ in range(2))
        is_expanded = Growing(bool)
        is_expanded.append(np.zeros(1, dtype=bool))
        coarse.push(ints([0]), ints([0]))
        branching, best, stalls = 10.0, np.inf, 0
        while coarse or fine:
            most = max(2, int(min(_MOST, _FEWEST + _MORE_PER_STALL * stalls) / branching / 2))
            states = distinct(np.concatenate((coarse.pop(most)[1], fine.pop(most)[1])))
            if not len(states := states[~is_expanded.rows[states]]):
                continue
            is_expanded.rows[states] = True
            lane, actions = successors.applicable(successors.wires.lanes(tree.rows(states)))
            order = np.argsort(lane.astype(np.uint16), kind="stable")  # the older parent first
            parents, actions = states[lane[order]], actions[order]
            branching = max(1.0, (branching + len(actions) / len(states)) / 2)
            # From here, one row for each successor.
            before = tree.rows(parents)
            rows = successors.after(before, actions)
            paths = tree.paths(parents) | rows
            landmarks, to_pass = (
                evaluators.landmarks.count(rows, paths),
                bitsets.count(subgoals & ~paths),
            )
            novelty = among_coarse.of(rows, before, landmarks)
            fine_novelty = among_fine.of(rows, before, sort_key(landmarks, to_pass))
            kept = np.flatnonzero(np.minimum(novelty, fine_novelty) < NOT_NOVEL)
            new = kept[tree.grow(rows[kept], rows[kept], parents[kept], actions[kept])]
            numbers = np.arange(len(tree) - len(new), len(tree))
            is_expanded.append(np.zeros(len(new), dtype=bool))
            coarse.push(sort_key(novelty[new], landmarks[new]), numbers)
            fine.push(sort_key(fine_novelty[new], landmarks[new], to_pass[new]), numbers)
            lowest = landmarks.min(initial=2**30)
            best, stalls = min(best, lowest), 0 if lowest < best else stalls + 1
            meter.add(130, words=20 * rows.size, entries=8 * len(rows))
            yield among_coarse.bytes + among_fine.bytes + 8 * (len(coarse) + len(fine))
