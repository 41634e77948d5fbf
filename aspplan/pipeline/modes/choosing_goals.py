"""Improve a plan by making soft goals hard, as many as a quick search for any plan can manage.

Giving up a soft goal is always the shortest way to the end, so a greedy search on the compiled
costs gives up nearly all. Here it has no such choice.
"""

import math
from collections import defaultdict
from collections.abc import Generator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import count, takewhile
from random import Random

from aspplan.analysis.execution import Executor
from aspplan.analysis.simplify import simplify
from aspplan.arrays.rows import ints
from aspplan.grounding.expressions import Number
from aspplan.objective import ANY_PLAN
from aspplan.options import Options
from aspplan.pipeline.context import GroundContext
from aspplan.pipeline.grounded import checked_plan
from aspplan.pipeline.modes.search import search
from aspplan.pipeline.stages import Pipeline
from aspplan.plan import Plan
from aspplan.solving.engine import Turns, limited
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.problem import Unsolvable
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Steps, Task
from aspplan.transforms.extension import Literals, all_of
from aspplan.transforms.soft_goals import SoftGoals

_FIRST_BUDGET, _GROWTH = 100 * MILLISECOND, 1.3  # of one search; it grows with each round
_SEARCHES_PER_SET_UP = 3  # a large task gets so many times its set-up on top of the budget
_WORK_PER_ENTRY: Work = 1  # to prune the task for other goals
_WORK_PER_CHECKED_ACTION: Work = 200


class ChoosingGoals:
    """An engine on the task as written. It proves nothing, and never ends.

    Each round starts from the soft goals of the best plan, less a random part. It adds the others,
    about the dearest first: twice as many after a success, and half as many after a failure.
    """

    megabytes = 0.0

    def __init__(
        self, pipeline: Pipeline, goals: SoftGoals, options: Options, megabytes: float
    ) -> None:
        self._pipeline, self._goals, self._most_megabytes = pipeline, goals, megabytes
        self._options, self._random = replace(options, mode="fast"), Random(options.seed or 0)
        self._executor = Executor(goals.task)
        self._named = defaultdict[str, list[int]](list)
        for action, name in enumerate(goals.task.actions):
            self._named[name].append(action)

    def turns(self, incumbent: Incumbent[Plan]) -> Turns:
        weights, random = self._goals.weights, self._random
        for at in count():
            share = random.choice((0, 0.5, 0.8, 0.9))
            best = sorted(self._kept_by(list(incumbent.plans[0]))[0]) if at else []
            chosen = [each for each in best if random.random() < share]
            noise = {each: math.exp(random.gauss(0, min(at, 2) / 2)) for each in weights}
            waiting = sorted(
                sorted(weights.keys() - chosen),
                key=lambda each: -weights[each] * Fraction(noise[each]),
            )
            yield from self._round(
                incumbent, chosen, waiting, _FIRST_BUDGET * _GROWTH ** min(at, 40)
            )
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
            if (found := (yield from self._plan_for(chosen + waiting[:size], budget))) is None:
                waiting, size = waiting[size == 1 :], max(1, min(size, len(waiting)) // 2)
                continue
            task, steps = found
            kept, value = self._kept_by([task.actions[each] for step in steps for each in step])
            if value < incumbent.upper_bound:
                incumbent.offer(checked_plan(self._pipeline, task, steps), "states")
                yield _WORK_PER_CHECKED_ACTION * sum(map(len, steps))
            # What the plan keeps of the next ones needs no search of its own.
            taken = size + sum(1 for _ in takewhile(kept.__contains__, waiting[size:]))
            chosen, waiting, size = chosen + waiting[:taken], waiting[taken:], 2 * size

    def _plan_for(
        self, goals: list[Literals], budget: Work
    ) -> Generator[Work, None, tuple[Task, Steps] | None]:
        task = self._goals.task
        if (goal := all_of(tuple(task.goal.tolist()), *goals)) is None:
            return None
        yield (set_up := 3 * MILLISECOND + _WORK_PER_ENTRY * len(task.pre.values))
        pipeline = Pipeline(self._pipeline.lifted, self._pipeline.monitor.in_background())
        pipeline = pipeline.with_task(simplify(replace(task, goal=ints(goal))))
        context = GroundContext.of(pipeline, self._options, None, self._most_megabytes)
        found = Incumbent.on_task(context.problem.task, ANY_PLAN)
        with suppress(Unsolvable):
            yield from limited(budget + _SEARCHES_PER_SET_UP * set_up, search(context, found))
        return None if found.plan is None else (context.problem.task, found.plan)

    def _kept_by(self, names: list[str]) -> tuple[set[Literals], Number]:
        """The soft goals that a plan keeps, and its value without the costs under conditions."""
        executor, (_, weights, prices) = self._executor, self._goals
        state, value = executor.initial, prices.constant
        for name in names:
            usable = [each for each in self._named[name] if executor.operator(each).applies(state)]
            state = executor.run(state, usable[:1])
            value += sum(prices.of_action[each] for each in usable[:1])
        is_true = executor.flags_of(state).tolist()
        kept = {each for each in weights if all(is_true[max(at, ~at)] == (at >= 0) for at in each)}
        return kept, value + sum(weight for each, weight in weights.items() if each not in kept)
