"""The stages that follow grounding where there are rules of the user's. None is kept for later."""

from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from aspplan.analysis.planning_graph import first_layers
from aspplan.analysis.relevance import relevant_parts
from aspplan.analysis.simplify import restrict
from aspplan.arrays.rows import Ints
from aspplan.asp.rules.user_rules import read_rules
from aspplan.asp.rules.vocabulary import unbanned_operators, user_program
from aspplan.options import Options
from aspplan.pipeline.steps import Pipeline
from aspplan.solving.problem import Problem
from aspplan.task import Task
from aspplan.transforms.h2_pruning import MUTEX_OPERATIONS, analysed


class RuledPipeline:
    """The task without its banned actions, as a problem with the other rules and as one without."""

    def __init__(self, pipeline: Pipeline, options: Options) -> None:
        self._pipeline = pipeline
        self._options = options
        # Often all of the task is relevant, and then both problems have the same one.
        self._mutexes_of = cache(lambda task: pipeline.mutexes_within(task, MUTEX_OPERATIONS))
        lifted, monitor = pipeline.lifted, pipeline.monitor
        monitor.begin("reading rules")
        rules, task = read_rules(options.constraints, lifted), pipeline.task()
        monitor.begin("reading rules")
        self._user, warnings = user_program(task, lifted, rules)
        monitor.warn(*warnings)
        operators = unbanned_operators(task, rules, self._user)
        self._task = restrict(task, np.ones(len(task.fluents), dtype=bool), operators)
        # Beyond STRIPS, effects that only the rules could see have a say in what may share a step.
        is_same_question = task.is_strips or options.mode != "steps"
        self.has_only_bans = not (rules.rules or rules.preferences) and is_same_question

    def free(self, is_bare: bool) -> Problem:
        """The problem without the rules, and without what the goal does not depend on."""
        return self._free[0] if is_bare else self._analysed(self._free[0], keep_irrelevant=False)

    def ruled(self, is_bare: bool) -> Problem:
        """The rules may call for actions that the goal does not, so all of them stay."""
        bare = replace(self._bare(self._task), user_program=self._user)

        @cache
        def full() -> Problem:
            return replace(self._analysed(bare, keep_irrelevant=True), user_program=self._user)

        def without_rules() -> tuple[Problem, Ints]:
            free = self.free(self._options.starts_with_states)
            numbers = (
                self._free[1] if free.bare_actions is None else self._free[1][free.bare_actions]
            )
            if not is_bare and (kept := full().bare_actions) is not None:
                numbers = np.searchsorted(kept, numbers)  # one that is gone is in no plan
            return free, numbers

        problem = replace(bare, analysed=full) if is_bare else full()
        return replace(problem, without_rules=cache(without_rules))

    @cached_property
    def _free(self) -> tuple[Problem, Ints]:
        """The bare problem, and the number that each of its actions had before."""
        self._pipeline.monitor.begin("pruning")
        fluents, operators = relevant_parts(self._task)
        bare = self._bare(restrict(self._task, fluents, operators))
        later = cache(lambda: self._analysed(bare, keep_irrelevant=False))
        return replace(bare, analysed=later), np.flatnonzero(operators & self._task.is_action)

    def _bare(self, task: Task) -> Problem:
        return self._pipeline.bare(task, first_layers(task))

    def _analysed(self, bare: Problem, keep_irrelevant: bool) -> Problem:
        pipeline, problem = self._pipeline, replace(bare, analysed=None)
        pipeline.monitor.begin("mutexes")
        if mutexes := self._mutexes_of(bare.task):
            problem = analysed(problem, mutexes, self._options, pipeline.monitor, keep_irrelevant)
        pipeline.record_analysed(problem)
        return problem
