"""Greedy best-first search on a lifted task, by the goals left and by novelty."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Generator
from itertools import cycle

from aspplan.model.lifted import LiftedTask, Schema
from aspplan.search.lifted.joins import Atom, Frame
from aspplan.search.lifted.space import LiftedSpace, State
from aspplan.solving.monitor import Monitor
from aspplan.support.work import Meter, Work

_BYTES_PER_STATE, _BYTES_PER_ATOM = 700, 50


def search_lifted(
    task: LiftedTask, monitor: Monitor, most_work: Work, most_bytes: float
) -> Generator[Work, None, list[str] | None]:
    """Yield the work for each state, and return the actions of a plan, or None on giving up.

    The search skips a state whose objects have the colours of an earlier one, so it is incomplete.
    Two open lists take turns, and both compare a state with the others that have as many goals
    left. One prefers a state that adds a new atom. The other prefers the least used schema.
    """
    meter, paid, used_bytes = Meter(), 0.0, 0
    monitor.begin("search", "without grounding")
    space, counts = LiftedSpace(task, meter), monitor.counts_of("lifted search")
    parents: dict[State, tuple[State, Schema, Frame] | None] = {space.start: None}
    states, expanded, fingerprints = [space.start], set[int](), set[int]()
    queues: list[list[tuple[int, int, int]]] = [[(0, 0, 0)], [(0, 0, 0)]]
    atoms_seen, schemas_seen = defaultdict[int, set[Atom]](set), Counter[tuple[int, str]]()

    def path_to(state: State) -> list[str]:
        actions = []
        while parent := parents[state]:
            state, schema, arguments = parent
            actions.append(space.name_of(schema, arguments))
        return actions[::-1]

    if not space.goals_left(space.start):
        return []
    for queue in cycle(queues):
        if not queue or meter.work > most_work or used_bytes > most_bytes:
            break
        if (number := heapq.heappop(queue)[2]) in expanded:
            continue
        expanded.add(number)
        colours = space.colours(state := states[number])
        if (fingerprint := sum(colours)) not in fingerprints:
            fingerprints.add(fingerprint)
            counts.add(expanded=1)
            for after, added, schema, arguments in space.successors(state, colours):
                counts.add(generated=1, evaluated=after not in parents)
                if after in parents:
                    continue
                parents[after] = state, schema, arguments
                if not (left := space.goals_left(after)):
                    return path_to(after)
                is_old = atoms_seen[left].issuperset(added)
                atoms_seen[left].update(added)
                schemas_seen[left, schema.name] += 1
                keys = is_old, schemas_seen[left, schema.name]
                for open_list, key in zip(queues, keys, strict=True):
                    heapq.heappush(open_list, (key, left, len(states)))
                states.append(after)
                used_bytes += _BYTES_PER_STATE + _BYTES_PER_ATOM * len(after)
                if used_bytes > most_bytes:
                    break
        yield meter.work - paid
        paid = meter.work
        monitor.searching(f"{len(states):,} states without grounding")
    return None
