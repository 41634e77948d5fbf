"""Every mode, where plans must obey the user's rules.

The mode's usual engines search as if there were none: their plan may obey them, and their bounds
hold in any case. They take turns with a clingo search that has the rules.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

from aspplan.asp.any_plan import AnyPlan, AnyWholePlan
from aspplan.asp.controller import SET_UP_PER_ENTRY, solver_megabytes
from aspplan.asp.cost_bounds import CheaperWholePlans
from aspplan.asp.fewest_steps import FewestSteps, ShortestWholePlan
from aspplan.asp.judge import Judge
from aspplan.asp.rounded_costs import OnRoundedCosts
from aspplan.objective import MAKESPAN, Value
from aspplan.pipeline.context import GroundContext
from aspplan.pipeline.modes.after_h2 import AfterH2
from aspplan.plans.deordering import schedule
from aspplan.solving.engine import Engine, Turns, prepaid
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.portfolio import Entry, Portfolio
from aspplan.solving.problem import Problem
from aspplan.solving.reformulation import Crossing
from aspplan.support.work import MILLISECOND
from aspplan.task import Steps
from aspplan.transforms.variants import OtherObjective, Pruned

_FREE_WEIGHTS = {"fast": 8, "steps": 2, "cost": 2}  # of the search without the rules, by mode
_FREE_HEAD_START = 300 * MILLISECOND  # so that a rule that does not bind costs an easy task nothing

Search = Callable[[GroundContext, Incumbent[Steps]], Turns]


def under_rules(
    context: GroundContext, usual: Search, further: Sequence[Entry[Steps]]
) -> Portfolio[Steps]:
    """`usual` searches a problem without rules. `further` are more rows for the table."""
    weight = _FREE_WEIGHTS[context.options.mode]
    table = [
        Entry(_IgnoringRules(context, usual), weight, -_FREE_HEAD_START / weight),
        Entry(AfterH2(context, _WithRules), 1),
        *further,
    ]
    return Portfolio(table)


class _WithRules:
    """The mode's question, put to clingo with the rules."""

    def __init__(self, context: GroundContext) -> None:
        self._context = context
        self.megabytes = solver_megabytes(context.problem)

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        yield (price := SET_UP_PER_ENTRY * self._context.problem.entries)
        yield from prepaid(price, self._search(incumbent))

    def _search(self, incumbent: Incumbent[Steps]) -> Turns:
        context, problem = self._context, self._context.problem
        if problem.objective == MAKESPAN:
            return (yield from self._first_plan().turns(incumbent))
        # The engine for the first plan may count steps, which are not the objective here.
        first = Crossing(OtherObjective(problem, MAKESPAN), incumbent)
        for work in first.turns(self._first_plan().turns):
            yield work
            if incumbent.plan is not None:
                break
        cheaper = partial(CheaperWholePlans, options=context.options, monitor=context.monitor)
        yield from OnRoundedCosts(problem, cheaper).turns(incumbent)

    def _first_plan(self) -> Engine[Steps]:
        problem, options, monitor = (
            self._context.problem,
            self._context.options,
            self._context.monitor,
        )
        user, counts_steps = problem.user_program, problem.objective == MAKESPAN
        assert user
        if user.layered is None:
            whole = ShortestWholePlan if counts_steps or user.needs_length else AnyWholePlan
            return whole(problem, options, monitor)
        by_layer = FewestSteps if counts_steps else AnyPlan
        return by_layer(problem, options, monitor, Judge(problem).shortened)


class _IgnoringRules:
    """The mode's usual engines, on the problem without the rules."""

    megabytes = 0.0

    def __init__(self, context: GroundContext, usual: Search) -> None:
        self._context = context
        self._usual = usual

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        context = self._context
        free = replace(
            context.without_rules(), options=replace(context.options, plans=1), ignores_rules=True
        )
        crossing = Crossing(_WithoutRules(free.problem, context), incumbent)
        yield from crossing.turns(partial(self._usual, free))


class _WithoutRules(Pruned):
    """The problem without the user's rules. It is sound, as each plan is judged on its way back."""

    def __init__(self, problem: Problem, ruled: GroundContext) -> None:
        super().__init__(problem, ruled.problem)
        self._ruled, self._judge = ruled, Judge(ruled.problem)

    def plan_back(self, steps: Steps) -> Steps | None:
        """The plan in its own steps, in the earliest ones, or one action at a time."""
        layouts = [super().plan_back(steps) or []]
        actions = list(chain.from_iterable(layouts[0]))
        for other in (schedule(self._ruled.problem, actions), [[action] for action in actions]):
            if other not in layouts and self._ruled.options.allows(len(other)):
                layouts.append(other)
        obeying = next((each for each in layouts if self._judge.penalty(each) is not None), None)
        self.work = self._judge.work
        return obeying

    def plan_forward(self, plan: Steps) -> None:
        return None

    def bound_forward(self, bound: Value) -> None:
        return None
