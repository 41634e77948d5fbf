"""Mode `cost` with several plans: cheap runners-up, as detours from the plans at hand.

A plan that lacks an action of each earlier plan differs from them all. Neighbourhood search finds
a cheap one far sooner than A* can prove that no other way to differ is cheaper.
"""

from collections.abc import Iterator
from itertools import chain

from aspplan.plans.action_elimination import tidy_sequence
from aspplan.search.classical.model import ClassicalModel
from aspplan.search.classical.neighbourhood import Neighbourhood
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.plan_pool import PlanPool
from aspplan.task import Steps


class RunnersUp(Neighbourhood):
    """A neighbourhood search for the second, third and later plans of a ranking by cost.

    Each round picks a place in the ranking, bans one action of every plan ranked before it, and
    looks for a detour around the banned actions.
    """

    NAME = "search for runners-up"

    def __init__(self, model: ClassicalModel, monitor: Monitor, seed: int, pool: PlanPool) -> None:
        super().__init__(model, monitor, seed)
        self._pool = pool

    def open_places(self) -> list[int]:
        """The places in the pool that are empty, or unsettled and dearer than the one before."""
        costs = self._costs_to_beat()
        places = range(self._pool.ranked, len(costs))
        return [place for place in places if costs[place] > costs[place - 1]]

    def _costs_to_beat(self) -> list[int]:
        """The cost at each place. For the first empty one, twice that of the last plan will do."""
        costs = [self._problem.cost_of(plan) for plan in self._pool.plans]
        return costs if self._pool.is_full or not costs else [*costs, 2 * costs[-1] + 1]

    def _batches(self, incumbent: Incumbent[Steps]) -> Iterator[int]:
        problem, pool, random = self._problem, self._pool, self._random
        while True:
            while not (places := self.open_places()):
                yield 0
            place = random.choice(places)
            plans = [list(chain(*plan)) for plan in pool.plans[: place + 1]]
            plan, dearest = self._shuffled(random.choice(plans)), self._costs_to_beat()[place]
            start, end = self._stretch(len(plan))
            costs = self._noisy_costs(dearest)
            for other in filter(None, plans[:place]):
                # Best is an action that the plan lacks already, then one that a detour can avoid.
                choices = set(other) - set(plan) or set(other) & set(plan[start:end]) or other
                costs[random.choice(sorted(choices))] += self.COST_STEPS
            detour = yield from self._with_detour(plan, start, end, costs)
            if problem.cost_of([detour]) < dearest and sorted(detour) != sorted(plan):
                steps = tidy_sequence(problem, detour)
                incumbent.offer(steps)
                pool.follow()
                pool.add(steps)
            yield 0
