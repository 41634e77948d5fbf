"""Mode `cost` on a task whose preferences and metric are compiled into action costs."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from aspplan.analysis.simplify import simplify
from aspplan.errors import InternalError
from aspplan.objective import COST, Objective, Value
from aspplan.options import Options
from aspplan.pipeline.compilation import paid_compilation
from aspplan.pipeline.context import GroundContext
from aspplan.pipeline.grounded import Grounded, checked_plan
from aspplan.pipeline.modes.choosing_goals import ChoosingGoals
from aspplan.pipeline.modes.search import search
from aspplan.pipeline.stages import Pipeline
from aspplan.plan import Plan
from aspplan.plans.deordering import schedule
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.portfolio import Entry, Portfolio
from aspplan.solving.problem import Incomplete
from aspplan.solving.reformulation import Crossing
from aspplan.support.work import MILLISECOND
from aspplan.task import Steps
from aspplan.transforms.soft_goals import END, FORGO, KEEP, PAY, Prices, soft_goals, with_costs

# Beside the usual engines, whose weight is 1. The delay lets A* settle an easy task alone.
_CHOOSING_WEIGHT, _CHOOSING_DELAY = 0.3, 500 * MILLISECOND


class OnCosts:
    """An engine on the task as written. `pipeline` is one `for_metric`."""

    megabytes = 0.0

    def __init__(
        self, pipeline: Pipeline, prices: Prices, options: Options, megabytes: float
    ) -> None:
        self._pipeline, self._prices, self._options = pipeline, prices, options
        self._most_megabytes = megabytes

    def turns(self, incumbent: Incumbent[Plan]) -> Turns:
        """It retires at once where numbers lack a fluent for some of their values."""
        pipeline, options = self._pipeline, self._options
        if not (yield from paid_compilation(pipeline)) or pipeline.task().ranges:
            return
        goals = soft_goals(pipeline.unpruned(), pipeline.grounding, self._prices)
        priced = pipeline.with_task(simplify(with_costs(goals, options.engine != "clingo")))
        context = GroundContext.of(priced, options, None, self._most_megabytes)
        transformed = _Priced(context, goals.prices.constant, incumbent.objective)
        choosing = ChoosingGoals(pipeline, goals, options, self._most_megabytes / 4)
        proving = _Proving(transformed, context)
        table: list[Entry[Plan]] = [
            Entry(proving, 1),
            Entry(
                choosing,
                _CHOOSING_WEIGHT,
                _CHOOSING_DELAY,
                is_due=lambda _: bool(goals.weights) and not proving.is_over,
            ),
        ]
        yield from Portfolio(table).turns(incumbent)


@dataclass
class _Proving:
    """The usual engines of mode `cost`, on the compiled task."""

    transformed: "_Priced"
    context: GroundContext
    is_over: bool = False
    megabytes = 0.0

    def turns(self, incumbent: Incumbent[Plan]) -> Turns:
        with suppress(Incomplete):
            yield from Crossing(self.transformed, incumbent).turns(partial(search, self.context))
        self.is_over = True


class _Priced(Grounded):
    """The compiled task. Its plans have further actions, which settle preferences and debts."""

    objective = COST

    def __init__(self, context: GroundContext, offset: Value, objective: Objective) -> None:
        super().__init__(context.pipeline, context)
        self._offset, self._value = offset, objective.value_for_user
        self._named = defaultdict[str, list[int]](list)
        for action, name in enumerate(self.problem.task.actions):
            self._named[name].append(action)

    def plan_back(self, steps: Steps) -> Plan:
        """It is better than its cost says if it forgoes a preference that it has kept."""
        task = self.problem.task
        own = ([each for each in step if not task.actions[each].startswith("(;")] for step in steps)
        plan = checked_plan(self._pipeline, task, [step for step in own if step])
        if self._value(plan) > (expected := self.bound_back(self.problem.cost_of(steps))):
            cause = f"a plan is worth {self._value(plan)}, not {expected}"
            raise InternalError(f"internal error, please report it: {cause}")
        self._pipeline.monitor.searching("")
        return plan

    def bound_back(self, bound: Value) -> Value:
        return self._offset + bound * self.problem.task.cost_unit

    def plan_forward(self, plan: Plan) -> Steps | None:
        """The plan without the actions that were pruned, and with the cheapest ways to settle."""
        executor, actions = self.problem.executor, list[int]()
        state = executor.initial

        def take(*names: str) -> bool:
            nonlocal state
            for action in (each for name in names for each in self._named.get(name, ())):
                applies = executor.operator(action).applies(state)
                if applies and (after := executor.run(state, [action])) != state:
                    state = after
                    actions.append(action)
                    return True
            return False

        for name in plan:
            take(name)
            while take(PAY):
                pass
        take(END)
        while take(KEEP, FORGO) and not executor.is_goal(state):
            pass
        return schedule(self.problem, actions) if executor.is_goal(state) else None
