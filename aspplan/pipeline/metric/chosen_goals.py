"""Improve a plan by making soft goals hard, as many as a quick search for any plan can manage.

Giving up a soft goal is always the shortest way to the end, so a greedy search on the compiled
costs gives up nearly all. Here it has no such choice.
"""

import math
from collections.abc import Generator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import count, takewhile
from random import Random
from typing import NamedTuple

from aspplan.analysis.execution import Executor
from aspplan.analysis.simplify import simplify
from aspplan.arrays.rows import ints
from aspplan.grounding.expressions import Number
from aspplan.objective import ANY_PLAN
from aspplan.pipeline.classical.search import search
from aspplan.pipeline.context import Context
from aspplan.pipeline.grounded import checked_plan
from aspplan.pipeline.stages import Pipeline
from aspplan.plan import Plan
from aspplan.solving.engine import Engine, Turns, limited
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.problem import Problem
from aspplan.solving.reformulation import GroundReformulation, Via
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Steps
from aspplan.transforms.extension import Literals, all_of
from aspplan.transforms.soft_goals import SoftGoals

_FIRST_BUDGET, _GROWTH = 100 * MILLISECOND, 1.3  # of one search; it grows with each round
_SEARCHES_PER_SET_UP = 3  # a large task gets so many times its set-up on top of the budget
_WORK_PER_ENTRY: Work = 1  # to prune the task for other goals
_WORK_PER_CHECKED_ACTION: Work = 200


class ChosenGoals(Engine[Plan]):
    """An engine that solves the task with ever other soft goals made hard. It proves nothing.

    Each round starts from the soft goals of the best plan, less a random part. It adds the others,
    about the dearest first: twice as many after a success, and half as many after a failure.
    """

    def __init__(self, context: Context, goals: SoftGoals) -> None:
        self._context, self._goals = context.in_mode("fast"), goals
        self._random, self._scorer = Random(context.seed), _Scorer(goals)

    def turns(self, incumbent: Incumbent[Plan]) -> Turns:
        weights, random = self._goals.weights, self._random
        for number in count():
            share = random.choice((0, 0.5, 0.8, 0.9))
            has_best = number > 0 and incumbent.plans
            best = sorted(self._scorer.score(list(incumbent.plans[0])).kept) if has_best else []
            chosen = [goal for goal in best if random.random() < share]
            noise = {goal: math.exp(random.gauss(0, min(number, 2) / 2)) for goal in weights}
            waiting = sorted(
                sorted(weights.keys() - chosen),
                key=lambda goal: -weights[goal] * Fraction(noise[goal]),
            )
            budget = _FIRST_BUDGET * _GROWTH ** min(number, 40)
            yield from self._round(incumbent, chosen, waiting, budget)
            yield MILLISECOND

    def _round(
        self,
        incumbent: Incumbent[Plan],
        chosen: list[Literals],
        waiting: list[Literals],
        budget: Work,
    ) -> Turns:
        size = len(waiting)
        while waiting:
            kept = yield from self._solve_with(chosen + waiting[:size], budget, incumbent)
            if kept is None:
                waiting = waiting[1:] if size == 1 else waiting
                size = max(1, min(size, len(waiting)) // 2)
                continue
            # What the plan keeps of the next ones needs no search of its own.
            taken = size + sum(1 for _ in takewhile(kept.__contains__, waiting[size:]))
            chosen, waiting, size = chosen + waiting[:taken], waiting[taken:], 2 * size

    def _solve_with(
        self, goals: list[Literals], budget: Work, incumbent: Incumbent[Plan]
    ) -> Generator[Work, None, set[Literals] | None]:
        """Look for a plan that keeps these soft goals, and give all those that it keeps."""
        context, task = self._context, self._goals.task
        if (goal := all_of(tuple(task.goal.tolist()), *goals)) is None:
            return None
        yield (set_up := 3 * MILLISECOND + _WORK_PER_ENTRY * len(task.pre.values))
        aside = context.aside(context.lifted)
        ground = aside.on(
            aside.pipeline.with_task(simplify(replace(task, goal=ints(goal))))
        ).ground()
        hardened = _WithHardGoals(ground.problem, context.pipeline, self._scorer, incumbent)
        via = Via(hardened, partial(search, ground))
        yield from limited(budget + _SEARCHES_PER_SET_UP * set_up, via.turns(incumbent))
        return hardened.kept


class _GoalScore(NamedTuple):
    """The soft goals that a plan keeps, and its value without the costs under conditions."""

    kept: set[Literals]
    value: Number


class _Scorer:
    """Scores a plan on the ground task, which is much quicker than the validator."""

    def __init__(self, goals: SoftGoals) -> None:
        self._goals, self._executor = goals, Executor(goals.task)

    def score(self, names: list[str]) -> _GoalScore:
        _, weights, prices = self._goals
        actions, state = self._executor.replay(names)
        is_true = self._executor.flags_of(state).tolist()

        def holds(literal: int) -> bool:
            return bool(is_true[literal] if literal >= 0 else not is_true[~literal])

        kept = {goal for goal in weights if all(map(holds, goal))}
        forgone = sum(weight for goal, weight in weights.items() if goal not in kept)
        return _GoalScore(
            kept, prices.constant + sum(prices.of_action[action] for action in actions) + forgone
        )


class _WithHardGoals(GroundReformulation[Plan]):
    """The ground task with further goals. Only a plan that seems to beat the best is checked."""

    is_complete, objective = False, ANY_PLAN

    def __init__(
        self, problem: Problem, pipeline: Pipeline, scorer: _Scorer, best: Incumbent[Plan]
    ) -> None:
        super().__init__(problem)
        self._pipeline, self._scorer, self._best = pipeline, scorer, best
        self.kept: set[Literals] | None = None  # the soft goals of its plan

    def plan_back(self, plan: Steps) -> Plan | None:
        task = self.problem.task
        self.kept, value = self._scorer.score(
            [task.actions[action] for step in plan for action in step]
        )
        if value >= self._best.upper_bound:
            return None
        self.work += _WORK_PER_CHECKED_ACTION * sum(map(len, plan))
        return checked_plan(self._pipeline, task, plan)
