"""Choose the cheapest memberships that cover one vertex's edges: a small weighted set cover."""

import heapq
from collections.abc import Mapping, Sequence
from random import Random
from typing import Generic, TypeVar

Option = TypeVar("Option")

# Noise in the greedy choice lets later passes find other covers of the same cost.
_NOISE = 0.3


def critical_vertices(sets: Sequence[int]) -> set[int]:
    """The lowest and the highest vertex that each set alone covers. Sets are bit masks.

    Whatever replaces a set must cover these, so the search for other sets starts from them.

    >>> sorted(critical_vertices([0b01111, 0b11000]))
    [0, 2, 4]
    """
    once = twice = 0
    for covers in sets:
        twice |= once & covers
        once |= covers
    once ^= twice
    alone = [only_here for covers in sets if (only_here := covers & once)]
    return {
        end.bit_length() - 1 for only_here in alone for end in (only_here, only_here & -only_here)
    }


class SetCover(Generic[Option]):
    """A weighted set cover problem, in which each element left uncovered costs two literals.

    Sets are integers used as bitsets.
    """

    def __init__(
        self, needed: int, sets: Mapping[Option, int], costs: Mapping[Option, int]
    ) -> None:
        self._needed = needed
        self._sets = sets
        self._costs = costs

    def improve(self, current: list[Option], random: Random) -> tuple[list[Option], int]:
        """Options that cost no more than the current ones, and what they leave uncovered."""
        random.shuffle(current)
        if len(current) == len(self._sets):
            return self._pruned(current)[1:]
        chosen = self._greedy(random)
        others = [option for option in current if option not in chosen]
        if not others and len(chosen) == len(current):
            return self._pruned(chosen)[1:]
        tries = (chosen, others + chosen, current)
        _, kept, left = min(map(self._pruned, tries), key=lambda outcome: outcome[0])
        return kept, left

    def _greedy(self, random: Random) -> list[Option]:
        """Choose the option with the most new elements for its cost, for as long as one pays."""
        remaining = self._needed
        queue = []
        for position, (option, covers) in enumerate(self._sets.items()):
            weight = -(1 + _NOISE * random.random()) / self._costs[option]
            queue.append((covers.bit_count() * weight, position, weight, option))
        heapq.heapify(queue)
        chosen = []
        while queue and remaining:
            _, position, weight, option = heapq.heappop(queue)
            gain = self._sets[option] & remaining
            if not gain or 2 * (size := gain.bit_count()) < self._costs[option]:
                continue
            if queue and size * weight > queue[0][0]:
                heapq.heappush(queue, (size * weight, position, weight, option))
            else:
                chosen.append(option)
                remaining ^= gain
        return chosen

    def _pruned(self, options: Sequence[Option]) -> tuple[int, list[Option], int]:
        """Drop the options that do not pay, front to back.

        The result is the total cost, the options kept, and the elements left uncovered.
        """
        after = [0]
        for option in reversed(options[1:]):
            after.append(after[-1] | self._sets[option])
        kept, cost, left = [], 0, self._needed
        for option in options:
            gain = self._sets[option] & left
            if 2 * (gain ^ (gain & after.pop())).bit_count() >= self._costs[option]:
                kept.append(option)
                cost += self._costs[option]
                left ^= gain
        return cost + 2 * left.bit_count(), kept, left
