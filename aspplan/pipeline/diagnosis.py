"""One whole `explain`, from the request to its findings. It runs inside the worker process."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from aspplan.analysis.mutexes import Mutexes
from aspplan.arrays.rows import Ints
from aspplan.asp.rules.plan_check import broken_rule
from aspplan.asp.rules.user_rules import UserRules
from aspplan.errors import UnsupportedError
from aspplan.explaining.causes import chain_of_causes
from aspplan.explaining.conflicts import Conflict, plain_conflict
from aspplan.explaining.dead_actions import dead_actions, live_schemas
from aspplan.explaining.possible import Possible
from aspplan.explaining.repairs import find_repairs
from aspplan.explanation import Explanation
from aspplan.model.expressions import Atom
from aspplan.model.forms import room_for_nesting
from aspplan.model.lifted import LiftedTask
from aspplan.objective import ANY_PLAN
from aspplan.options import Options
from aspplan.pipeline.context import Context, read_user_rules
from aspplan.pipeline.grounded import check_initial_state, checked_plan
from aspplan.pipeline.modes.any_plan import any_plan
from aspplan.pipeline.modes.search import search
from aspplan.pipeline.modes.under_rules import under_rules
from aspplan.pipeline.requests import ExplainRequest
from aspplan.pipeline.steps import Pipeline
from aspplan.pipeline.widening import Widening
from aspplan.plan import Plan
from aspplan.result import Result
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Unsolvable, check_goal_reachable
from aspplan.solving.scheduler import attempt
from aspplan.support.work import Work
from aspplan.task import Steps, Task
from aspplan.transforms.h2_pruning import MUTEX_OPERATIONS

_ANY_PLAN = Options("fast")


@room_for_nesting()
def diagnose(
    request: ExplainRequest, monitor: Monitor, report: Callable[[Explanation], None]
) -> Result:
    """Report each finding as it comes, so that a limit loses none."""
    diagnosis = _Diagnosis(Pipeline(request.definition, monitor), request)
    for explanation in diagnosis.findings():
        report(explanation)
    return replace(monitor.result, status=explanation.status)


def _live_schemas(lifted: LiftedTask) -> set[str] | None:
    """None where the task is refused, or ends where a number leaves its range."""
    pipeline = Pipeline(lifted)
    try:
        if pipeline.task().ranges:
            pipeline = pipeline.widened(1, over_approximates=True)
        task = pipeline.task()
    except UnsupportedError:
        return None
    if task.ranges:
        return None
    return live_schemas(task, pipeline.mutexes_within(task, MUTEX_OPERATIONS / 3))


class _Diagnosis:
    """The questions about one task, each put to the planner of mode `fast`."""

    def __init__(self, pipeline: Pipeline, request: ExplainRequest) -> None:
        self._pipeline = pipeline
        self._megabytes = request.megabytes
        self._options = replace(_ANY_PLAN, constraints=request.constraints)
        self._rules = read_user_rules(pipeline, self._options)
        # Where numbers have no bound, only the over-approximation shows what is impossible.
        whole = pipeline.widened(1, over_approximates=True) if pipeline.task().ranges else pipeline
        self._lifted, self._task = pipeline.lifted, whole.task()

    def findings(self) -> Iterator[Explanation]:
        pipeline, lifted, task = self._pipeline, self._lifted, self._task
        pipeline.monitor.begin("mutexes")
        mutexes = pipeline.mutexes_within(task, MUTEX_OPERATIONS / 3)
        pipeline.monitor.begin("explaining", "dead actions")
        # A task that ends where a number leaves its range does not show what could follow.
        dead = () if task.ranges else tuple(dead_actions(lifted, task, mutexes))
        yield (found := Explanation("running", dead_actions=dead))
        if dead and lifted.changing_functions:
            dead = tuple(dead_actions(lifted, task, mutexes, _live_schemas))
            yield (found := replace(found, dead_actions=dead))
        remark = None
        try:
            plan = self._plan(None)
            if self._rules and (rule := self._broken_by(plan)):
                remark = f"without the constraints it has a plan of length {len(plan)}"
                remark += f", which breaks {rule}"
                yield replace(found, message=remark)
                plan = self._plan(self._rules)
        except Unsolvable as proof:
            pipeline.monitor.record(proof=proof.method)
            causes = remark or (None if task.ranges else chain_of_causes(lifted, task))
            message = "; ".join(filter(None, (proof.message, causes)))
            yield from self._remedies(replace(found, status="unsolvable", message=message), mutexes)
            return
        yield replace(found, status="solved", message=f"it has a plan of length {len(plan)}")

    def _broken_by(self, plan: Plan) -> str | None:
        return broken_rule(self._options.constraints, self._lifted, plan.steps, self._task.actions)

    def _plan(self, rules: UserRules | None) -> Plan:
        pipeline, incumbent = self._pipeline, Incumbent.for_user(ANY_PLAN)
        check_initial_state(pipeline.lifted)
        if not pipeline.task().ranges:
            ground, steps = self._search(pipeline, math.inf, rules)
            return checked_plan(pipeline, ground, steps or [])
        options = self._options if rules else _ANY_PLAN
        for _ in Widening(pipeline, options, rules, self._megabytes).turns(incumbent):
            pass
        pipeline.monitor.update(message=None)
        return incumbent.plans[0]

    def _remedies(self, found: Explanation, mutexes: Mutexes | None) -> Iterator[Explanation]:
        task, monitor = self._task, self._pipeline.monitor
        conflict = Conflict(plain_conflict(task, mutexes), self._is_reachable)

        def with_conflict() -> Explanation:
            return replace(found, conflict=tuple(map(task.literal_name, conflict.goals)))

        yield with_conflict()
        monitor.begin("explaining", "repairs")
        for repairs in find_repairs(self._lifted, Possible(self._lifted, task), self._plan_with):
            found = replace(found, repairs=tuple(repairs))
            yield with_conflict()
        monitor.begin("explaining", "goals in conflict")
        for _ in conflict.shrink():
            yield with_conflict()
        remarks = [found.message or ""]
        remarks += [] if found.repairs else ["no repair by adding facts was found"]
        remarks += [] if conflict.is_minimal else ["fewer goals may be in conflict"]
        yield replace(with_conflict(), message="; ".join(remarks))

    def _search(
        self, pipeline: Pipeline, budget: Work, rules: UserRules | None
    ) -> tuple[Task, Steps | None]:
        """The task searched, with a plan unless the budget ran out. Raises `Unsolvable`."""
        context = Context.of(pipeline, _ANY_PLAN, rules, self._megabytes).simplest()
        check_goal_reachable(context.problem.task, context.problem.layers)
        has_rules = context.problem.user_program is not None
        engine = under_rules(context, search, ()) if has_rules else any_plan(context)
        return context.problem.task, attempt(engine, budget)

    def _plan_with(self, facts: list[Atom], budget: Work) -> Plan | None:
        pipeline = Pipeline(replace(self._lifted, initial=self._lifted.initial + facts))
        ground, steps = self._search(pipeline, budget, self._rules)
        return None if steps is None else checked_plan(pipeline, ground, steps)

    def _is_reachable(self, goals: Ints, budget: Work) -> bool | None:
        pipeline = Pipeline(self._lifted).with_task(replace(self._task, goal=goals))
        try:
            return None if self._search(pipeline, budget, self._rules)[1] is None else True
        except Unsolvable:
            return False
