"""Mode `cost` with several plans: cheaper runners-up, from the task without an action of each.

A plan that lacks an action of each earlier plan differs from them all. The usual search finds the
cheapest such plan far sooner than `Ranking` can prove that no other way to differ is cheaper.
"""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from itertools import count
from random import Random

import numpy as np

from aspplan.analysis.simplify import restrict
from aspplan.arrays.rows import flags, ints
from aspplan.asp.controller import WeightsTooLarge
from aspplan.pipeline.context import Context
from aspplan.pipeline.modes.least_cost import least_cost
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.plan_pool import PlanPool
from aspplan.solving.problem import Incomplete, Unsolvable
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Steps
from aspplan.transforms.variants import Pruned

_FIRST_BUDGET, _MORE_EACH_TIME = 300 * MILLISECOND, 100 * MILLISECOND
_WORK_PER_ENTRY: Work = 2  # to prune the task anew
_MEMORY_SHARE = 0.2

Ban = frozenset[int]  # actions


class RunnersUp:
    """An engine that tries one ban after another, each on a budget. It proves nothing."""

    megabytes = 0.0

    def __init__(self, context: Context, pool: PlanPool) -> None:
        self._context, self._pool = context, pool
        self._exhausted: set[Ban] = set()  # their search has come to its end
        self._listed: tuple[object, list[Ban]] = None, []  # the bans for one state of the pool

    @property
    def has_work(self) -> bool:
        return bool(self._open_bans())

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        random = Random(self._context.options.seed or 0)
        for attempt in count():
            while not (bans := self._open_bans()):
                yield 0
            budget = _FIRST_BUDGET + attempt * _MORE_EACH_TIME
            with closing(self._search(random.choice(bans), incumbent)) as turns:
                while budget > 0 and (work := next(turns, None)) is not None:
                    budget -= work
                    yield work

    def _open_bans(self) -> list[Ban]:
        pool = self._pool
        if self._listed[0] != (state := (pool.plans, pool.ranked, len(self._exhausted))):
            self._listed = state, [each for each in self._bans() if each not in self._exhausted]
        return self._listed[1]

    def _bans(self) -> Iterator[Ban]:
        """For each open place that is dearer than the one before, a ban on each action of that."""
        pool, cost_of = self._pool, self._context.problem.cost_of
        taken = [sorted({action for step in plan for action in step}) for plan in pool.plans]
        for place in range(pool.ranked, len(pool.plans)):
            is_dearer = cost_of(pool.plans[place]) > cost_of(pool.plans[place - 1])
            for action in taken[place - 1] if is_dearer else ():
                ban, random = {action}, Random(action)
                for earlier in filter(ban.isdisjoint, taken[: place - 1]):
                    ban.add(random.choice(earlier))
                yield frozenset(ban)

    def _search(self, ban: Ban, incumbent: Incumbent[Steps]) -> Turns:
        context, problem, task = self._context, self._context.problem, self._context.problem.task
        yield _WORK_PER_ENTRY * problem.entries
        kept = restrict(task, np.ones_like(task.initial), ~flags(len(task.owner), ints(list(ban))))
        pipeline = context.pipeline.with_task(kept, context.monitor.in_background())
        options = replace(context.options, plans=1)
        banned = Context.of(pipeline, options, None, _MEMORY_SHARE * problem.megabytes)
        pruned, known = Pruned(banned.problem, problem), None
        found = Incumbent.on_task(banned.problem.task, problem.objective)
        with suppress(Unsolvable, Incomplete, WeightsTooLarge):
            for work in least_cost(banned, found, ()):
                if (plan := found.plan) is not known and plan is not None:
                    known = plan
                    self._hand_in(pruned.plan_back(plan) or [], found.finder, incumbent)
                yield work
        self._exhausted.add(ban)

    def _hand_in(self, plan: Steps, finder: str | None, incumbent: Incumbent[Steps]) -> None:
        if self._context.options.allows(len(plan)):
            incumbent.offer(plan, finder)
            self._pool.follow()
            self._pool.add(plan)
