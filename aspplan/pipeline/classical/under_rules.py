"""Every mode, where plans must obey the user's rules.

The mode's usual engines search as if there were none: their plan may obey them, and their bounds
hold in any case. They take turns with a clingo search that has the rules.
"""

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
from aspplan.pipeline.classical.after_h2 import AfterH2, after_analysis
from aspplan.pipeline.classical.modes import search_in_mode
from aspplan.pipeline.context import GroundContext
from aspplan.plans.deordering import schedule
from aspplan.portfolios.classical import BEST_UNDER_RULES, FAST_UNDER_RULES
from aspplan.solving.engine import Engine, FunctionEngine, Turns, prepaid, until_a_plan
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.portfolio import Engines, Portfolio
from aspplan.solving.problem import Problem
from aspplan.solving.reformulation import Via
from aspplan.task import Steps
from aspplan.transforms.variants import CountingSteps, Pruned


def under_rules(context: GroundContext, further: Engines[Steps]) -> Portfolio[Steps]:
    """The portfolio for a problem with rules. `further` engines seek other plans meanwhile."""
    engines: Engines[Steps] = {
        "ignoring-rules": FunctionEngine(partial(_ignoring_rules, context)),
        "clingo-rules": AfterH2(context, _WithRules),
        **further,
    }
    table = FAST_UNDER_RULES if context.options.mode == "fast" else BEST_UNDER_RULES
    return context.portfolio(table, engines)


class _WithRules(Engine[Steps]):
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
        first = Via(CountingSteps(problem), self._first_plan().turns)
        yield from until_a_plan(incumbent, first.turns(incumbent))
        cheaper = partial(CheaperWholePlans, options=context.options, monitor=context.monitor)
        yield from OnRoundedCosts(problem, cheaper).turns(incumbent)

    def _first_plan(self) -> Engine[Steps]:
        context = self._context
        problem, options, monitor = context.problem, context.options, context.monitor
        user, counts_steps = problem.user_program, problem.objective == MAKESPAN
        assert user
        if user.layered is None:
            whole = ShortestWholePlan if counts_steps or user.needs_length else AnyWholePlan
            return whole(problem, options, monitor)
        by_layer = FewestSteps if counts_steps else AnyPlan
        return by_layer(problem, options, monitor, Judge(problem).shortened)


def _ignoring_rules(context: GroundContext, incumbent: Incumbent[Steps]) -> Turns:
    """The mode's usual engines, on the problem without the rules."""
    options = replace(context.options, plans=1)
    free = replace(context.without_rules(), options=options, ignores_rules=True)
    search = partial(after_analysis, search_in_mode, free)
    yield from Via(_WithoutRules(free.problem, context), search).turns(incumbent)


class _WithoutRules(Pruned):
    """The problem without the user's rules. It is sound, as each plan is judged on its way back."""

    def __init__(self, problem: Problem, ruled: GroundContext) -> None:
        super().__init__(problem, ruled.problem)
        self._ruled, self._judge = ruled, Judge(ruled.problem)

    def plan_back(self, plan: Steps) -> Steps | None:
        """The plan in its own steps, in the earliest ones, or one action at a time."""
        layouts = [super().plan_back(plan) or []]
        actions = list(chain.from_iterable(layouts[0]))
        for other in (schedule(self._ruled.problem, actions), [[action] for action in actions]):
            if other not in layouts and self._ruled.options.allows(len(other)):
                layouts.append(other)
        obeying = next((steps for steps in layouts if self._judge.penalty(steps) is not None), None)
        self.work = self._judge.work
        return obeying

    def plan_forward(self, plan: Steps) -> None:
        return None

    def bound_forward(self, bound: Value) -> None:
        return None
