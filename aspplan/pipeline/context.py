"""What the engines of a mode are built from: a problem, the options, and ways to refine both."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from aspplan.analysis.simplify import restrict
from aspplan.objective import MAKESPAN
from aspplan.options import Options
from aspplan.pipeline.stages import Pipeline
from aspplan.search.abstraction import Abstraction
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem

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
class GroundContext:
    """One problem to search, with the pipeline that it came from."""

    pipeline: Pipeline
    options: Options
    problem: Problem
    is_after_h2: bool = False
    ignores_rules: bool = False  # true for the search that runs beside one under the user's rules

    @staticmethod
    def of(
        pipeline: Pipeline,
        options: Options,
        rules: "UserRules | None" = None,
        megabytes: float = math.inf,
    ) -> "GroundContext":
        """The pipeline's problem before h².

        Under rules it lacks the actions that they ban. It keeps those that the goal does not depend
        on, since the rules may call for them.
        """
        user_program = None
        if rules:
            from aspplan.asp.rules.vocabulary import bind_rules, unbanned_operators

            task = pipeline.task()
            pipeline.monitor.begin("reading rules")
            user_program, warnings = bind_rules(task, pipeline.lifted, rules)
            pipeline.monitor.warn(*warnings)
            operators = unbanned_operators(task, rules, user_program)
            pipeline = pipeline.with_task(restrict(task, np.ones_like(task.initial), operators))
        problem = pipeline.problem_before_h2(options, keep_irrelevant=bool(rules))
        problem = replace(problem, user_program=user_program, megabytes=megabytes)
        return GroundContext(pipeline, options, problem)

    @property
    def monitor(self) -> Monitor:
        return self.pipeline.monitor

    @cached_property
    def after_h2(self) -> "GroundContext":
        """The problem pruned by its mutexes, with their cover. It may raise `Unsolvable`."""
        before = self.problem
        problem = self.pipeline.problem(self.options, keep_irrelevant=bool(before.user_program))
        problem = replace(problem, user_program=before.user_program, megabytes=before.megabytes)
        return replace(self, problem=problem, is_after_h2=True)

    def without_rules(self) -> "GroundContext":
        """The problem that only the bans among the user's rules bind."""
        if not self.problem.user_program:
            return self
        return GroundContext.of(self.pipeline, self.options, None, self.problem.megabytes)

    def simplest(self) -> "GroundContext":
        """The problem without the user's rules, if they do nothing but ban actions."""
        user, problem = self.problem.user_program, self.problem
        # Beyond STRIPS, effects that only the rules could see have a say in what may share a step.
        is_same_question = problem.task.is_strips or problem.objective != MAKESPAN
        return self.without_rules() if user and user.has_only_bans and is_same_question else self

    @cached_property
    def abstraction(self) -> Abstraction:
        """The pattern databases for cost, which every A* on this problem shares."""
        return Abstraction(self.problem, respect_costs=True, seed=self.options.seed or 0)
