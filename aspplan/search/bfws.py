"""Best-first width search: go by novelty first, and keep no state that is not novel."""

from collections.abc import Iterator

import numpy as np

from aspplan.arrays.growing import Growing
from aspplan.arrays.rows import distinct, ints
from aspplan.search.heuristics.evaluator import Batch
from aspplan.search.heuristics.evaluators import Evaluators, HeuristicPair
from aspplan.search.heuristics.novelty import NOT_NOVEL, Novelty
from aspplan.search.open_list import OpenList, sort_key
from aspplan.search.search_engine import ForwardSearch
from aspplan.search.search_tree import SearchTree
from aspplan.solving.monitor import Monitor

# Successors in one batch: few while there is progress, as that goes deeper in the same time.
_FEWEST = 256
_MORE_PER_STALL = 24
_MOST = 4_096


class BFWS(ForwardSearch):
    """An incomplete search that needs no relaxed plans, and so sees many times as many states.

    One open list goes by the first heuristic, and by novelty among the states of equal value. The
    other uses the second heuristic too. By default these count the landmarks and the subgoals still
    to reach: the latter tell apart the states on a long way from one landmark to the next.
    """

    NAME = "BFWS"

    def __init__(
        self,
        evaluators: Evaluators,
        monitor: Monitor,
        heuristics: HeuristicPair = lambda each: (each.landmarks, each.subgoals),
    ) -> None:
        super().__init__(evaluators, monitor)
        self._heuristics = heuristics

    def _grow(self, tree: SearchTree) -> Iterator[int]:
        successors, meter = self._evaluators.successors, self._meter
        heuristics = self._heuristics(self._evaluators)
        coarse, fine = OpenList(meter), OpenList(meter)
        seen = Novelty(successors.wires.words, meter)
        is_expanded = Growing(bool)
        is_expanded.append(np.zeros(1, dtype=bool))
        coarse.push(ints([0]), ints([0]))
        branching, best, stalls, waiting = 10.0, np.inf, 0, ints([])
        while coarse or fine or len(waiting):
            most = max(2, int(min(_MOST, _FEWEST + _MORE_PER_STALL * stalls) / branching / 2))
            states, waiting = waiting[:most], waiting[most:]
            if not len(states):
                states = distinct(np.concatenate((coarse.pop(most)[1], fine.pop(most)[1])))
                if not len(states := states[~is_expanded.rows[states]]):
                    continue
            is_expanded.rows[states] = True
            skipped_forced = tree.skips_forced
            parents, actions, rest = tree.expand(states, 2 * _MOST)
            if tree.skips_forced and not skipped_forced:
                seen = Novelty(successors.wires.words, meter)
            expanded, waiting = len(states) - len(rest), np.concatenate((rest, waiting))
            branching = max(1.0, (branching + len(actions) / expanded) / 2)
            # From here, one row for each successor.
            before = tree.rows(parents)
            rows, passed, moves = tree.children(before, actions)
            batch = Batch(rows, tree.paths(parents) | passed)
            first, second = (each.evaluate(batch).values for each in heuristics)
            self._counts.add(expanded=expanded, evaluated=len(rows), generated=len(rows))
            novelty, fine_novelty = seen.of(rows, before, first, sort_key(first, second))
            kept = np.flatnonzero(np.minimum(novelty, fine_novelty) < NOT_NOVEL)
            new = kept[tree.grow(rows[kept], passed[kept], parents[kept], moves[kept])]
            numbers = np.arange(len(tree) - len(new), len(tree))
            is_expanded.append(np.zeros(len(new), dtype=bool))
            coarse.push(sort_key(novelty[new], first[new]), numbers)
            fine.push(sort_key(fine_novelty[new], first[new], second[new]), numbers)
            lowest = first.min(initial=2**30)
            best, stalls = min(best, lowest), 0 if lowest < best else stalls + 1
            self.pace.note(int(best))
            meter.add(130, words=20 * rows.size, entries=8 * len(rows))
            yield seen.bytes + 8 * (len(coarse) + len(fine))
