"""Why a task has no plan: the questions that `explain` puts to the planner."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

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
from aspplan.model.formulas import comparisons_in
from aspplan.model.lifted import LiftedTask
from aspplan.options import Options
from aspplan.pipeline.classical.search import ground_and_search, search
from aspplan.pipeline.context import Context, read_user_rules
from aspplan.pipeline.grounded import check_initial_state
from aspplan.pipeline.numeric.modes import solve_with_numbers
from aspplan.pipeline.requests import ExplainRequest
from aspplan.pipeline.stages import Pipeline
from aspplan.plan import Plan
from aspplan.solving.engine import FunctionEngine
from aspplan.solving.portfolio import attempt
from aspplan.solving.problem import Unsolvable
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Task
from aspplan.transforms.h2_pruning import MUTEX_OPERATIONS
from aspplan.transforms.numbers.ignoring import without_comparisons
from aspplan.transforms.numbers.interval_relaxation import relaxed_by_intervals
from aspplan.validation.judging import simulate_file
from aspplan.validation.plan_reader import plan_source

_ANY_PLAN = Options("fast")
_WORK_WITHOUT_NUMBERS = 1_000 * MILLISECOND
_MOST_CASES = 60_000  # of compiled numbers, about a second's work; beyond that, intervals must do


def _whole_task(pipeline: Pipeline) -> tuple[Task, bool]:
    """A ground task that can do all that the real one can, and whether it can do no more."""
    if not pipeline.lifted.has_numeric_state:
        return pipeline.task(), True
    if pipeline.compiles_within(_MOST_CASES):
        if not pipeline.task().ranges:
            return pipeline.task(), True
        beyond = pipeline.widened(1, over_approximates=True)
        if beyond.compiles_within(_MOST_CASES) and not beyond.task().ranges:
            return beyond.task(), False
    return relaxed_by_intervals(pipeline.grounding), False


def _live_schemas(lifted: LiftedTask) -> set[str]:
    task, _ = _whole_task(pipeline := Pipeline(lifted))
    return live_schemas(task, pipeline.mutexes_within(task, MUTEX_OPERATIONS / 3))


class Diagnosis:
    """Finds out why a task has no plan, by solving it and variants of it in mode `fast`.

    `findings` gives ever fuller explanations: dead actions, the verdict, repairs and the goals that
    are in conflict.
    """

    def __init__(self, pipeline: Pipeline, request: ExplainRequest) -> None:
        self._pipeline = pipeline
        self._megabytes = request.megabytes
        self._options = replace(_ANY_PLAN, constraints=request.constraints)
        self._rules = read_user_rules(pipeline, self._options)
        self._lifted = self._written = pipeline.lifted  # the task that is analysed, and the user's
        self._task, self._is_exact = _whole_task(pipeline)

    def findings(self) -> Iterator[Explanation]:
        pipeline, lifted, task = self._pipeline, self._lifted, self._task
        pipeline.monitor.begin("mutexes")
        mutexes = pipeline.mutexes_within(task, MUTEX_OPERATIONS / 3)
        pipeline.monitor.begin("explaining", "dead actions")
        dead = tuple(dead_actions(lifted, task, mutexes))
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
            causes = remark or chain_of_causes(lifted, task)
            message = "; ".join(filter(None, (proof.message, causes)))
            yield from self._remedies(replace(found, status="unsolvable", message=message), mutexes)
            return
        yield replace(found, status="solved", message=f"it has a plan of length {len(plan)}")

    def _broken_by(self, plan: Plan) -> str | None:
        return broken_rule(self._options.constraints, self._lifted, plan.steps, self._task.actions)

    def _plan(self, rules: UserRules | None) -> Plan:
        check_initial_state(self._lifted)
        plan = self._first_plan(self._pipeline, math.inf, rules)
        assert plan is not None
        return plan

    def _first_plan(self, pipeline: Pipeline, budget: Work, rules: UserRules | None) -> Plan | None:
        """A plan, unless the budget runs out. Raises `Unsolvable`."""
        context = Context(
            pipeline,
            self._options if rules else _ANY_PLAN,
            rules,
            self._megabytes,
            gives_final_plan=False,
        )
        if pipeline.lifted.has_numeric_state:
            return attempt(FunctionEngine(partial(solve_with_numbers, context)), budget)
        return attempt(ground_and_search(context), budget)

    def _remedies(self, found: Explanation, mutexes: Mutexes | None) -> Iterator[Explanation]:
        task, monitor = self._task, self._pipeline.monitor
        conflict = Conflict(plain_conflict(task, mutexes), self._is_reachable)

        def with_conflict() -> Explanation:
            return replace(found, conflict=tuple(map(task.literal_name, conflict.goals)))

        yield with_conflict()
        monitor.begin("explaining", "numbers")
        if blame := self._blame_on_numbers():
            found = replace(found, message=f"{found.message}; {blame}")
            yield with_conflict()
        monitor.begin("explaining", "repairs")
        for repairs in find_repairs(self._lifted, Possible(self._lifted, task), self._plan_with):
            found = replace(found, repairs=tuple(repairs))
            yield with_conflict()
        monitor.begin("explaining", "goals in conflict")
        for _ in conflict.shrink():
            yield with_conflict()
        remarks = [found.message or ""]
        if not found.repairs:
            remarks.append("no repair by adding facts was found")
        if not conflict.is_minimal and len(conflict.goals) > 1:
            remarks.append("fewer goals may be in conflict")
        yield replace(with_conflict(), message="; ".join(remarks))

    def _blame_on_numbers(self) -> str | None:
        """Where only comparisons stand in the way, the first at which a plan without them fails."""
        written, plan = self._written, None
        if any(any(comparisons_in(formula)) for formula in self._lifted.conditions()):
            with suppress(Unsolvable):
                relaxed = without_comparisons(written, keeps_reads=bool(written.temporal))
                plan = self._plan_for(relaxed, _WORK_WITHOUT_NUMBERS)
        if plan is None:
            return None
        ((_, verdict),) = simulate_file(written, plan_source(plan))
        return f"if comparisons are ignored it has a plan, which fails so: {verdict.message}"

    def _plan_with(self, facts: list[Atom], budget: Work) -> Plan | None:
        return self._plan_for(replace(self._written, initial=self._written.initial + facts), budget)

    def _plan_for(self, task: LiftedTask, budget: Work) -> Plan | None:
        """A plan for a variant of the task, unless the budget runs out. Raises `Unsolvable`."""
        try:
            return self._first_plan(Pipeline(task), budget, self._rules)
        except UnsupportedError:  # the numbers have left it without a plan or a proof
            return None

    def _is_reachable(self, goals: Ints, budget: Work) -> bool | None:
        """Whether some plan reaches these goals; None if that stays open within the budget.

        A task that only approximates the real one can show no more than that they are out of reach.
        """
        pipeline = Pipeline(self._lifted).with_task(replace(self._task, goal=goals))
        rules = self._rules if self._is_exact else None
        context = Context(pipeline, _ANY_PLAN, rules, self._megabytes, gives_final_plan=False)
        # A plan for some of the goals would fail the check against the task as written.
        engine = FunctionEngine(partial(search, context.ground().without_ban_only_rules()))
        try:
            steps = attempt(engine, budget)
        except Unsolvable:
            return False
        return True if steps is not None and self._is_exact else None
