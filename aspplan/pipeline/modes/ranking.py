"""Mode `cost` with several plans: each is the cheapest that differs from all before it."""

from contextlib import closing, suppress
from dataclasses import replace

from aspplan.asp.controller import WeightsTooLarge, fits_clingo
from aspplan.asp.cost_bounds import CheaperWholePlans
from aspplan.asp.further_plans import most_steps
from aspplan.options import Options
from aspplan.pipeline.modes.cheapest import Abstractions, a_star, needs_clingo
from aspplan.solving.engine import Incumbent, Turns
from aspplan.solving.monitor import Monitor
from aspplan.solving.plan_pool import PlanPool
from aspplan.solving.problem import Problem, StepLimit, Unsolvable
from aspplan.solving.scheduler import Entry, Portfolio
from aspplan.task import Steps


class Ranking:
    """An engine that settles the places of a pool one by one, from the second."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        monitor: Monitor,
        abstraction: Abstractions,
        pool: PlanPool,
    ) -> None:
        self._problem = problem
        self._options = options
        self._monitor = monitor
        self._abstraction = abstraction
        self._pool = pool
        self.has_all_plans = False  # true once it is proven that there is no other

    def turns(self, incumbent: Incumbent) -> Turns:
        pool, earlier = self._pool, self._pool.plans[:1]
        bound = self._problem.cost_of(earlier[0]) if pool.proven else 0
        while pool.ranked < pool.wanted:
            place = Incumbent(self._problem.cost_of)
            place.raise_bound(bound, None)  # each place is open to fewer plans than the last
            try:
                yield from self._settle(place, earlier)
            except Unsolvable:
                self.has_all_plans = True
            if place.plan is None:
                return
            pool.rank(place.plan, place.is_settled)
            earlier, bound = [*earlier, place.plan], place.lower_bound
            yield 0

    def _settle(self, place: Incumbent, earlier: list[Steps]) -> Turns:
        """Take turns until no engine can say more. The pool's next plan competes for the place."""
        pool = self._pool
        with (
            closing(Portfolio(self._shares(earlier)).turns(place)) as turns,
            suppress(StepLimit, WeightsTooLarge),
        ):
            while True:
                for candidate in pool.plans[pool.ranked : pool.ranked + 1]:
                    place.offer(candidate, None)
                known = place.plan
                if (more := next(turns, None)) is None:
                    break
                if place.plan is not None and place.plan is not known:
                    pool.add(place.plan)
                yield more

    def _shares(self, earlier: list[Steps]) -> list[Entry]:
        problem, options, shares = self._problem, self._options, []
        if not problem.user_program:
            shares.append(a_star(problem, options, self._monitor, self._abstraction, earlier))
        if (problem.user_program or needs_clingo(options)) and fits_clingo(problem):
            if problem.user_program:  # nothing could prove that there is no other plan
                options = replace(options, max_steps=most_steps(self._pool, options))
            shares.append(Entry(CheaperWholePlans(problem, options, self._monitor, earlier)))
        return shares
