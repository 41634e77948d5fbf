"""Mode `cost` on a task whose preferences and metric are compiled into action costs."""

from functools import partial

from aspplan.analysis.simplify import simplify
from aspplan.errors import InternalError
from aspplan.objective import COST, Objective, Value
from aspplan.pipeline.classical.search import search
from aspplan.pipeline.context import Context, GroundContext
from aspplan.pipeline.grounded import Grounded, checked_plan
from aspplan.pipeline.metric.chosen_goals import ChosenGoals
from aspplan.pipeline.numeric.value_fluents import paid_compilation
from aspplan.plan import Plan
from aspplan.plans.deordering import schedule
from aspplan.portfolios.numeric import SOFT_GOALS
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.portfolio import Adaptive, Engines
from aspplan.solving.reformulation import Via
from aspplan.task import Steps
from aspplan.transforms.soft_goals import END, FORGO, KEEP, PAY, Prices, soft_goals, with_costs

_BOOKKEEPING = frozenset((END, FORGO, KEEP, PAY))  # the actions that the task as written lacks


def on_soft_goals(context: Context, prices: Prices, incumbent: Incumbent[Plan]) -> Turns:
    """Compile the metric, which the context's grounding must have, and search.

    It retires at once where numbers lack a fluent for some of their values.
    """
    pipeline = context.pipeline
    if not (yield from paid_compilation(pipeline)) or pipeline.task().ranges:
        return
    goals = soft_goals(pipeline.unpruned(), pipeline.grounding, prices)
    in_order = context.options.engine != "clingo"
    priced = context.on(pipeline.with_task(simplify(with_costs(goals, in_order)))).ground()
    reformulation = _GoalsAsCosts(priced, goals.prices.constant, incumbent.objective)
    as_costs = Via(reformulation, partial(search, priced), is_optional=True)
    chosen = ChosenGoals(context.for_group(SOFT_GOALS["chosen-goals"]), goals)
    engines: Engines[Plan] = {
        "goals-as-costs": as_costs,
        "chosen-goals": Adaptive(chosen, is_due=lambda: not as_costs.is_over)
        if goals.weights
        else None,
    }
    yield from context.portfolio(SOFT_GOALS, engines).turns(incumbent)


class _GoalsAsCosts(Grounded):
    """The compilation of Keyder and Geffner: a plan ends by keeping or forgoing each soft goal."""

    objective = COST

    def __init__(self, context: GroundContext, offset: Value, objective: Objective) -> None:
        super().__init__(context)
        self._offset, self._value = offset, objective.value_for_user

    def plan_back(self, plan: Steps) -> Plan:
        """The real actions of a plan. They beat its cost if it forgoes a goal that holds."""
        task = self.problem.task
        real = (
            [action for action in step if task.actions[action] not in _BOOKKEEPING] for step in plan
        )
        checked = checked_plan(self._pipeline, task, [step for step in real if step])
        if self._value(checked) > (expected := self.bound_back(self.problem.cost_of(plan))):
            cause = f"a plan is worth {self._value(checked)}, not {expected}"
            raise InternalError(f"internal error, please report it: {cause}")
        self._pipeline.monitor.searching("")
        return checked

    def bound_back(self, bound: Value) -> Value:
        return self._offset + bound * self.problem.task.cost_unit

    def plan_forward(self, plan: Plan) -> Steps | None:
        """The plan without the actions that were pruned, and with the cheapest ways to settle."""
        executor, actions = self.problem.executor, list[int]()
        state = executor.initial

        def take(*names: str) -> bool:
            """Apply the first action of one of these names that changes the state, if any."""
            nonlocal state
            for action in (action for name in names for action in executor.applicable(name, state)):
                if (after := executor.run(state, [action])) != state:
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
