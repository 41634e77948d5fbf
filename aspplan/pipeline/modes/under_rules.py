"""Every mode, where plans must obey the user's rules.

The mode's usual engines search as if there were none: their plan may obey them, and their bounds
hold in any case. They take turns with a clingo search that has the rules.
"""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from itertools import chain

from aspplan.asp.any_plan import AnyPlan, AnyWholePlan
from aspplan.asp.controller import solver_megabytes
from aspplan.asp.cost_bounds import CheaperWholePlans
from aspplan.asp.fewest_steps import FewestSteps, ShortestWholePlan
from aspplan.asp.judge import Judge
from aspplan.options import Options
from aspplan.pipeline.modes.any_plan import any_plan_shares
from aspplan.pipeline.modes.cheapest import Abstractions, cost_shares
from aspplan.pipeline.modes.deferred import Deferred
from aspplan.pipeline.modes.fewest_steps import proven_shortest, steps_shares
from aspplan.plans.deordering import schedule
from aspplan.solving.engine import Engine, Incumbent, Turns, prepaid
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Found, Problem, StepLimit
from aspplan.solving.scheduler import Entry, Portfolio, best_plan, take_turns
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Steps

# Beside the search that has the rules, whose weight is 1.
_FREE_WEIGHTS = {"fast": 8, "steps": 2, "cost": 2}
_FREE_HEAD_START = 300 * MILLISECOND
_SET_UP_PER_ENTRY: Work = 15


def under_rules(
    problem: Problem, options: Options, monitor: Monitor, abstraction: Abstractions, beside: Entry
) -> Iterator[Found]:
    """`beside` is a further engine for mode `cost`, to take turns once there is a first plan."""
    free = _WithoutRules(problem, options, monitor, abstraction)
    shares = [
        Entry(free, _FREE_WEIGHTS[options.mode], _FREE_HEAD_START),
        Entry(Deferred(problem, lambda each: _WithRules(each, options, monitor))),
    ]
    if options.mode == "fast":
        yield best_plan(Incumbent.for_any_plan(), shares)
    elif options.mode == "steps":
        yield from proven_shortest(Incumbent(len), shares, options)
    else:
        incumbent = Incumbent(problem.cost_of)
        further = replace(beside, is_due=lambda: incumbent.plan is not None and beside.is_due())
        for found in take_turns(incumbent, [*shares, further]):
            if incumbent.plan is not None:
                yield found


class _WithRules:
    """The mode's question, put to clingo with the rules."""

    def __init__(self, problem: Problem, options: Options, monitor: Monitor) -> None:
        self._problem = problem
        self._options = options
        self._monitor = monitor
        self.megabytes = solver_megabytes(problem)

    def turns(self, incumbent: Incumbent) -> Turns:
        yield (price := _SET_UP_PER_ENTRY * self._problem.entries)
        yield from prepaid(price, self._search(incumbent))

    def _search(self, incumbent: Incumbent) -> Turns:
        if self._options.mode == "steps":
            return (yield from self._first_plan().turns(incumbent))
        own = Incumbent(len)
        with closing(self._first_plan().turns(own)) as turns:
            while incumbent.plan is None and own.plan is None:
                work = next(turns, 0)
                if own.plan is not None:
                    incumbent.offer(own.plan, own.finder)
                yield work
        cheaper = CheaperWholePlans(self._problem, self._options, self._monitor)
        yield from cheaper.turns(incumbent)

    def _first_plan(self) -> Engine:
        problem, options, monitor = self._problem, self._options, self._monitor
        user = problem.user_program
        assert user
        if user.layered is None:
            is_stepwise = options.mode == "steps" or user.needs_length
            return (ShortestWholePlan if is_stepwise else AnyWholePlan)(problem, options, monitor)
        shortened = Judge(problem).shortened
        if options.mode == "steps":
            return FewestSteps(problem, options, monitor, shortened)
        return AnyPlan(problem, options, monitor, shortened)


class _WithoutRules:
    """The mode's usual engines. Of their plans, it offers those that obey the rules."""

    def __init__(
        self, problem: Problem, options: Options, monitor: Monitor, abstraction: Abstractions
    ) -> None:
        self._problem = problem
        self._options = options
        self._monitor = monitor
        self._abstraction = abstraction

    def turns(self, incumbent: Incumbent) -> Turns:
        assert self._problem.without_rules
        (free, numbers), judge = self._problem.without_rules(), Judge(self._problem)
        free, known = replace(free, megabytes=self._problem.megabytes), None
        own = Incumbent(
            lambda steps: incumbent.objective([numbers[step].tolist() for step in steps])
        )
        with closing(self._search(free, own)) as turns:
            for work in turns:
                if own.plan is not None and own.plan is not known:
                    known, steps = own.plan, [numbers[step].tolist() for step in own.plan]
                    if (obeying := self._obeying(judge, steps)) is not None:
                        incumbent.offer(obeying, own.finder)
                incumbent.raise_bound(own.lower_bound, own.prover)
                yield work + judge.work
                judge.work = 0

    def _search(self, free: Problem, own: Incumbent) -> Turns:
        options, monitor = self._options, self._monitor
        if options.mode == "steps":
            yield from Portfolio(steps_shares(free, options, monitor, own)).turns(own)
            return
        first = Incumbent.for_any_plan()
        with closing(Portfolio(any_plan_shares(free, options, monitor)).turns(first)) as turns:
            for work in turns:
                if first.plan is not None:
                    own.offer(first.plan, first.finder)
                yield work
        if own.is_settled:
            return
        team = Portfolio(cost_shares(free, options, monitor, self._abstraction, own))
        # That no cheaper plan fits the step limit says nothing here: the best may break a rule.
        with closing(team.turns(own)) as turns, suppress(StepLimit):
            yield from turns

    def _obeying(self, judge: Judge, steps: Steps) -> Steps | None:
        """The plan in its own steps, in the earliest ones, or one action at a time."""
        actions, limit = list(chain.from_iterable(steps)), self._options.max_steps
        layouts = [steps]
        for other in (schedule(self._problem, actions), [[action] for action in actions]):
            if other not in layouts and (limit is None or len(other) <= limit):
                layouts.append(other)
        return next((each for each in layouts if judge.penalty(each) is not None), None)
