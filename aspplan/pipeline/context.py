"""What engines are built from: a task, the options, and the memory that they may take."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from aspplan.analysis.simplify import restrict
from aspplan.model.lifted import LiftedTask
from aspplan.objective import MAKESPAN
from aspplan.options import Options
from aspplan.pipeline.stages import Pipeline
from aspplan.portfolios.table import Row, Table
from aspplan.search.packed.abstraction import Abstraction
from aspplan.solving.incumbent import Incumbent, P
from aspplan.solving.monitor import Monitor
from aspplan.solving.portfolio import Engines, Portfolio
from aspplan.solving.problem import Incomplete, Problem

if TYPE_CHECKING:  # clingo's syntax trees would slow the start of every run
    from aspplan.asp.rules.user_rules import UserRules


def read_user_rules(
    pipeline: Pipeline, options: Options, for_export: bool = False
) -> "UserRules | None":
    if not options.constraints:
        return None
    from aspplan.asp.rules.user_rules import read_rules

    lifted = pipeline.lifted
    pipeline.monitor.begin("reading rules")
    return read_rules(options.constraints, lifted, for_export)


@dataclass(frozen=True, eq=False)
class Context:
    """A lifted task to solve: the user's own, or a reformulation of it."""

    pipeline: Pipeline
    options: Options
    rules: "UserRules | None" = None
    megabytes: float = math.inf
    # False where other engines go on from its plans, or search beside it. It then spends nothing on
    # polishing a plan, and leaves no message in the result.
    gives_final_plan: bool = True

    @property
    def monitor(self) -> Monitor:
        return self.pipeline.monitor

    @property
    def lifted(self) -> LiftedTask:
        return self.pipeline.lifted

    @property
    def seed(self) -> int:
        return self.options.seed or 0

    def in_mode(self, mode: str) -> "Context":
        return replace(self, options=replace(self.options, mode=mode))

    def on(self, pipeline: Pipeline) -> "Context":
        return replace(self, pipeline=pipeline)

    def aside(self, task: LiftedTask) -> "Context":
        """The context of another task, whose progress is not shown."""
        return self.on(Pipeline(task, self.monitor.in_background()))

    def for_group(self, row: Row) -> "Context":
        """The context of the engines within a group, which has a share of the memory."""
        return replace(self, megabytes=self.megabytes * row.memory, gives_final_plan=False)

    def portfolio(self, table: Table, engines: Engines[P]) -> Portfolio[P]:
        return Portfolio(table, engines, self.options, self.monitor, self.megabytes)

    def require_proof(self, incumbent: Incumbent[Any], cause: str) -> None:
        """Once all engines have retired: raise `Incomplete` if the best plan is not proven so."""
        if incumbent.plans and not incumbent.is_settled:
            roster = self.monitor.roster
            raise Incomplete(roster.no_engine_left if roster.is_restricted else cause)

    def ground(self) -> "GroundContext":
        """The ground problem, before h².

        Under rules it lacks the actions that they ban. It keeps those that the goal does not depend
        on, since the rules may call for them.
        """
        pipeline, rules, user_program = self.pipeline, self.rules, None
        if rules:
            from aspplan.asp.rules.vocabulary import bind_rules, unbanned_operators

            task = pipeline.task()
            pipeline.monitor.begin("reading rules")
            user_program, warnings = bind_rules(task, pipeline.lifted, rules)
            pipeline.monitor.warn(*warnings)
            operators = unbanned_operators(task, rules, user_program)
            pipeline = pipeline.with_task(restrict(task, np.ones_like(task.initial), operators))
        problem = pipeline.problem_before_h2(self.options, keep_irrelevant=bool(rules))
        return self.on(pipeline).with_problem(replace(problem, user_program=user_program))

    def with_problem(self, problem: Problem) -> "GroundContext":
        problem = replace(problem, megabytes=self.megabytes, without=self.monitor.roster.without)
        return GroundContext(
            self.pipeline,
            self.options,
            None,  # the problem has them in its `user_program`
            self.megabytes,
            self.gives_final_plan,
            problem=problem,
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class GroundContext(Context):
    """A ground problem to search, with the lifted task that it came from."""

    problem: Problem
    is_after_h2: bool = False
    ignores_rules: bool = False  # true for the search that runs beside one under the user's rules

    @cached_property
    def after_h2(self) -> "GroundContext":
        """The problem pruned by its mutexes, with their cover. It may raise `Unsolvable`."""
        user_program = self.problem.user_program
        problem = self.pipeline.problem_after_h2(self.options, keep_irrelevant=bool(user_program))
        pruned = self.with_problem(replace(problem, user_program=user_program))
        return replace(pruned, is_after_h2=True, ignores_rules=self.ignores_rules)

    def without_rules(self) -> "GroundContext":
        """The problem that only the bans among the user's rules bind."""
        return self.ground() if self.problem.user_program else self

    def without_ban_only_rules(self) -> "GroundContext":
        """The problem without the user's rules, if they do nothing but ban actions."""
        user, problem = self.problem.user_program, self.problem
        # Beyond STRIPS, effects that only the rules could see have a say in what may share a step.
        is_same_question = problem.task.is_strips or problem.objective != MAKESPAN
        return self.without_rules() if user and user.has_only_bans and is_same_question else self

    @cached_property
    def abstraction(self) -> Abstraction:
        """The pattern databases for cost, which every A* on this problem shares."""
        return Abstraction(self.problem, respect_costs=True, seed=self.seed)
