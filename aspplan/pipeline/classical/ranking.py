"""Mode `cost` with several plans: each is the cheapest that differs from all before it."""

from contextlib import closing, suppress
from dataclasses import replace

from aspplan.asp.controller import WeightsTooLarge, fits_clingo
from aspplan.asp.cost_bounds import CheaperWholePlans
from aspplan.asp.further_plans import most_steps
from aspplan.objective import COST, Value
from aspplan.pipeline.classical.least_cost import astar
from aspplan.pipeline.context import GroundContext
from aspplan.portfolios.classical import RANKING
from aspplan.solving.engine import Engine, Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.plan_pool import PlanPool
from aspplan.solving.portfolio import Portfolio
from aspplan.solving.problem import Incomplete, Unsolvable
from aspplan.task import Steps


class PlanRanking(Engine[Steps]):
    """An engine that settles the places of a pool one by one, from the second."""

    def __init__(self, context: GroundContext, pool: PlanPool) -> None:
        self._context = context
        self._pool = pool
        self.has_all_plans = False  # true once it is proven that there is no other
        self.is_over = False

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        problem, pool, earlier = self._context.problem, self._pool, self._pool.plans[:1]
        bound: Value = problem.cost_of(earlier[0]) if pool.proven else 0
        while pool.ranked < pool.wanted:
            place = Incumbent.on_task(problem.task, COST)
            place.raise_bound(bound, None)  # each place is open to fewer plans than the last
            try:
                yield from self._settle(place, earlier)
            except Unsolvable:
                self.has_all_plans = True
            if self._context.monitor.roster.is_restricted and not (
                place.is_settled or self.has_all_plans
            ):
                return  # its engines were left out, so others may still better this place
            if place.plan is None:
                break
            pool.rank(place.plan, place.is_settled)
            earlier, bound = [*earlier, place.plan], place.lower_bound
            yield 0
        self.is_over = True

    def _settle(self, place: Incumbent[Steps], earlier: list[Steps]) -> Turns:
        """Take turns until no engine can say more. The pool's next plan competes for the place."""
        pool = self._pool
        with (
            closing(self._engines(earlier).turns(place)) as turns,
            suppress(Incomplete, WeightsTooLarge),
        ):
            while True:
                for candidate in pool.plans[pool.ranked : pool.ranked + 1]:
                    place.offer(candidate)
                known = place.plan
                if (work := next(turns, None)) is None:
                    return
                if place.plan is not None and place.plan is not known:
                    pool.add(place.plan)
                yield work

    def _engines(self, earlier: list[Steps]) -> Portfolio[Steps]:
        context, problem, options = self._context, self._context.problem, self._context.options
        has_rules = bool(problem.user_program)
        with_clingo = (has_rules or options.needs_clingo) and fits_clingo(problem)
        if has_rules:  # nothing could prove that there is no other plan
            options = replace(options, max_steps=most_steps(self._pool, options))
        whole_plans = CheaperWholePlans(problem, options, context.monitor, earlier)
        engines = {
            "astar": None if has_rules else astar(context, earlier),
            "clingo-ranking": whole_plans if with_clingo else None,
        }
        return context.portfolio(RANKING, engines)
