"""Which goals should be reached before which."""

import numpy as np

from aspplan.analysis.landmarks import ruled_out_by_all
from aspplan.arrays.components import strongly_connected_components
from aspplan.graph import Graph
from aspplan.task import Task


def goal_order(task: Task, mutexes: Graph | None) -> list[tuple[int, list[int]]]:
    """Each goal, with the goals that cannot be achieved while it holds and so are listed earlier.

    Goals that wait for each other in a circle are not ordered among themselves.
    """
    goals = task.goal.tolist()
    earlier: list[list[int]] = [[] for _ in goals]
    positive = np.flatnonzero(task.goal >= 0)
    for position in positive.tolist() if mutexes else ():
        assert mutexes
        makers = task.made_by[goals[position]]
        for blocker in positive[ruled_out_by_all(task, mutexes, makers)[task.goal[positive]]]:
            if len(makers) and blocker != position:
                earlier[blocker].append(position)
    order = []
    for component in strongly_connected_components(earlier):
        circle = set(component)
        for member in component:
            order.append(
                (goals[member], [goals[other] for other in earlier[member] if other not in circle])
            )
    return order
