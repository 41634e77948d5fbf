"""The stages from PDDL text to a problem that is ready for search, each computed once."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any, TypeVar

import numpy as np

from aspplan.analysis.dead_ends import with_dead_ends
from aspplan.analysis.mutexes import Mutexes, find_mutexes
from aspplan.analysis.planning_graph import NEVER, Layers, first_layers
from aspplan.analysis.relevance import relevant_parts
from aspplan.analysis.simplify import restrict, simplify
from aspplan.cover.model import Cover
from aspplan.cover.schemes import build_cover
from aspplan.errors import UnsupportedError
from aspplan.graph import MAX_VERTICES, Graph
from aspplan.grounding.grounder import Grounding, ground
from aspplan.grounding.regrounding import regrounded
from aspplan.model.lifted import LiftedTask
from aspplan.options import Options
from aspplan.pipeline.reading import lifted_task, other_grounder
from aspplan.pipeline.requests import Definition
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem, check_goal_reachable
from aspplan.task import Task
from aspplan.transforms.h2_pruning import MUTEX_OPERATIONS, analysed

Value = TypeVar("Value")

GROUNDING = "grounding"  # the key of the task before any pruning
_HOPELESS_INSTANCES = 10**9  # of one action; no higher limit would ground them


class Pipeline:
    """The stages of one task. `computed` holds the finished ones, and can be pickled."""

    def __init__(self, definition: Definition, monitor: Monitor | None = None) -> None:
        self.definition = definition
        self.monitor = monitor or Monitor()
        self.computed: dict[Hashable, Any] = {}
        self.keeps_grounding = False
        self.width, self._is_beyond = 1, False  # of the ranges of numbers that have no bound

    def widened(self, width: int, is_beyond: bool = False) -> "Pipeline":
        """The same task with other ranges. What happens beyond them is not reported."""
        if (width, is_beyond) == (self.width, self._is_beyond):
            return self
        other = Pipeline(
            self.definition, self.monitor.in_background() if is_beyond else self.monitor
        )
        other.lifted, other.width, other._is_beyond = self.lifted, width, is_beyond
        other.computed[GROUNDING] = self._grounded(self.lifted)
        return other

    def _once(self, key: Hashable, phase: str, compute: Callable[[], Value]) -> Value:
        if key not in self.computed:
            self.monitor.begin(phase)
            self.computed[key] = compute()
            if self.width == 1:  # the caller keeps the stages of the first ranges only
                self.monitor.computed(key, self.computed[key])
        value: Value = self.computed[key]
        return value

    @cached_property
    def lifted(self) -> LiftedTask:
        self.monitor.begin("reading")
        lifted = lifted_task(self.definition)
        self.monitor.warn(*lifted.warnings)
        return lifted

    def task(self, keep_irrelevant: bool = True) -> Task:
        lifted = self.lifted
        task = self._once("task", "grounding", lambda: simplify(self._unpruned(lifted)))
        self.monitor.warn(*task.warnings)
        if keep_irrelevant:
            return task
        return self._once("relevant task", "pruning", lambda: restrict(task, *relevant_parts(task)))

    def _unpruned(self, lifted: LiftedTask) -> Task:
        grounding = self._grounded(lifted)
        if not (grounding.numbers or grounding.constraints):
            return grounding.task
        from aspplan.transforms.compiling import compiled  # other tasks need not load it

        self.monitor.begin("grounding", "numbers and constraints")
        return compiled(grounding, self.width, self._is_beyond)

    def _grounded(self, lifted: LiftedTask) -> Grounding:
        """It is kept only for a caller that may replan, or for wider ranges."""

        def compute() -> Grounding:
            return ground(lifted, self._grounding, other_grounder(self.definition))

        is_kept = self.keeps_grounding or lifted.changing_functions
        return self._once(GROUNDING, "grounding", compute) if is_kept else compute()

    def inherit(self, other: "Pipeline") -> None:
        """Take over the grounding of a task with another state or goal, if it is as good as new."""
        earlier = other.computed.get(GROUNDING)
        if earlier is None or not (task := regrounded(earlier.task, other.lifted, self.lifted)):
            return
        # Grounding folds atoms that are out of reach into goals, disjunctions and effects, and that
        # has a say in which actions may share a step.
        is_reached = first_layers(task).fluent < NEVER
        is_plain = task.is_action.all() and is_reached[task.goal[task.goal >= 0]].all()
        if is_plain or is_reached.all():
            self.computed[GROUNDING] = earlier._replace(task=task)

    def _grounding(self, doing: str, instances: float) -> None:
        """Name the part of the task that is large, in case a limit ends the run there."""
        advice = "split it, or narrow its variables with types and static preconditions"
        self.monitor.begin("grounding", doing, advice if instances > _HOPELESS_INSTANCES else "")

    def _mutexes(self, keep_irrelevant: bool, most_operations: float = math.inf) -> Mutexes | None:
        task = self.task(keep_irrelevant)
        key = ("mutexes", keep_irrelevant)
        if (
            self.computed.get(key) is None and most_operations == math.inf
        ):  # given up under a budget
            self.computed.pop(key, None)
        mutexes = self._once(key, "mutexes", lambda: self.mutexes_within(task, most_operations))
        return mutexes if mutexes and mutexes.operations <= most_operations else None

    def mutexes_within(self, task: Task, most_operations: float) -> Mutexes | None:
        if len(task.fluents) > MAX_VERTICES:
            return None
        return find_mutexes(task, most_operations, self.monitor.show)

    def mutex_graph(self, keep_irrelevant: bool, backward: bool = False) -> Graph:
        """The mutex graph on the reachable basic fluents, found with no budget."""
        count = len(self.task(keep_irrelevant).fluents)
        if count > MAX_VERTICES:
            raise UnsupportedError(
                f"{count} fluents are over the limit of {MAX_VERTICES} for a graph"
            )
        mutexes = self._mutexes(keep_irrelevant)
        assert mutexes

        def graph() -> Graph:
            task, show = self.task(keep_irrelevant), self.monitor.show
            found = with_dead_ends(task, mutexes, math.inf, show) if backward else mutexes
            return found.graph.induced(np.flatnonzero(found.reachable & ~task.is_derived))

        return self._once(("graph", keep_irrelevant, backward), "mutexes", graph)

    def cover(
        self, scheme: str, coverage: float, keep_irrelevant: bool, backward: bool = False
    ) -> Cover:
        graph = self.mutex_graph(keep_irrelevant, backward)
        return self._once(
            ("cover", scheme, coverage, keep_irrelevant, backward),
            "cover",
            lambda: build_cover(graph, scheme, coverage, progress=self.monitor.show),
        )

    def bare_problem(self, options: Options) -> Problem:
        """The relevant task, whose mutexes and cover wait until an engine asks for them."""
        task = self.task(keep_irrelevant=False)
        layers = self._once("layers", "pruning", lambda: first_layers(task))
        return replace(self.bare(task, layers), analysed=cache(partial(self.problem, options)))

    def problem(self, options: Options) -> Problem:
        """The task, ready for clingo. Raises `Unsolvable` where analysis alone proves it."""
        problem = replace(self.bare_problem(options), analysed=None)
        if mutexes := self._mutexes(keep_irrelevant=False, most_operations=MUTEX_OPERATIONS):
            compute = partial(analysed, problem, mutexes, options, self.monitor, False)
            problem = self._once(("problem", options.mutex, options.coverage), "pruning", compute)
        self.record_analysed(problem)
        return problem

    def bare(self, task: Task, layers: Layers) -> Problem:
        """A task as a problem with no mutexes. Raises `Unsolvable` if a goal is out of reach."""
        check_goal_reachable(task, layers)
        nothing = {"horizon": 0, "atoms": 0, "rules": 0}
        self.monitor.record(
            task=task.sizes(), graph={"skipped": True}, program=nothing, conflicts=0
        )
        return Problem(task, layers, None, None)

    def record_analysed(self, problem: Problem) -> None:
        self.monitor.record(task=problem.task.sizes())
        if problem.cover:
            self.monitor.record(graph=problem.cover.sizes())
        else:
            count = len(problem.task.fluents)
            self.monitor.warn(f"mutex analysis was skipped: too large at {count} fluents")
