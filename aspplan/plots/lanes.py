"""Guess which object performs each action of a plan, since PDDL does not say."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations


def lanes_of(actions: Sequence[Sequence[str]]) -> list[str]:
    """For each action, given as its name and its arguments, the object that acts.

    Places and the like are told by standing on two sides of one schema, as in `(drive t a b)` and
    `(drive t b c)`. Of the other arguments, the one with the fewest different objects acts, as a
    few trucks carry many parcels. An action with no such argument is filed under its own name.

    >>> lanes_of([["drive", "truck", "a", "b"], ["drive", "truck", "b", "c"], ["wait"]])
    ['truck', 'truck', 'wait']
    """
    columns = defaultdict[tuple[str, int], list[set[str]]](list)  # by schema, then by argument
    for name, *arguments in actions:
        seen = columns[name, len(arguments)]
        seen += [set() for _ in arguments[len(seen) :]]
        for objects, argument in zip(seen, arguments, strict=True):
            objects.add(argument)
    places = set[str]().union(
        *(
            first | second
            for seen in columns.values()
            for first, second in combinations(seen, 2)
            if first & second
        )
    )
    if all(objects & places for seen in columns.values() for objects in seen):
        places = set()  # as in a tower of blocks, where each block is moved and is a place too

    def actor(seen: list[set[str]]) -> int:
        """The position of the acting object among an action's words, where the name is at 0."""
        ranks = [
            (len(objects) if places else 0, position)
            for position, objects in enumerate(seen, 1)
            if not objects & places
        ]
        return min(ranks, default=(0, 0))[1]

    position = {schema: actor(seen) for schema, seen in columns.items()}
    return [words[position[words[0], len(words) - 1]] for words in actions]
