"""The stages from PDDL text to a problem that is ready for search, each computed once."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from aspplan.analysis.dead_ends import with_dead_ends
from aspplan.analysis.mutexes import Mutexes, find_mutexes
from aspplan.analysis.planning_graph import NEVER, first_layers
from aspplan.analysis.relevance import relevant_parts
from aspplan.analysis.simplify import restrict, simplify
from aspplan.cover.model import Cover
from aspplan.cover.schemes import build_cover
from aspplan.errors import UnsupportedError
from aspplan.graph import MAX_VERTICES, Graph
from aspplan.graph_files.cover_reader import read_cover
from aspplan.grounding.grounder import Grounding, ground
from aspplan.grounding.regrounding import regrounded
from aspplan.model.lifted import LiftedTask
from aspplan.objective import OBJECTIVE_OF_MODE
from aspplan.options import Options, Scheme
from aspplan.pipeline.reading import lifted_task, other_grounder
from aspplan.pipeline.requests import Definition
from aspplan.plan import Plan
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem, check_goal_reachable
from aspplan.task import Task
from aspplan.transforms.h2_pruning import (
    MUTEX_OPERATIONS,
    as_published,
    on_fluents,
    pruned_by_mutexes,
)
from aspplan.transforms.idle_instances import without_idle_instances
from aspplan.transforms.own_cover import counted_on

if TYPE_CHECKING:
    from aspplan.transforms.numbers.numeric_task import NumericTask

Value = TypeVar("Value")

GROUNDING = "grounding"  # the key of the task before any pruning
_HOPELESS_INSTANCES = 10**9  # of one action; no higher limit would ground them


class Pipeline:
    """The stages of one task. `computed` holds the results of finished ones, and can be pickled.

    A caller that passes `computed` means to keep them, and so gets each new one from the monitor.
    """

    def __init__(
        self,
        definition: Definition,
        monitor: Monitor | None = None,
        computed: dict[Hashable, Any] | None = None,
        keeps_grounding: bool = False,  # where several searches start from it
    ) -> None:
        self.definition = definition
        self.monitor = monitor or Monitor()
        self.computed = {} if computed is None else computed
        self._is_kept, self._keeps_grounding = computed is not None, keeps_grounding
        # Where numbers have no proven bound: a factor on their ranges, and whether the task is the
        # over-approximation that gives proofs rather than the under-approximation that gives plans.
        self.width, self.over_approximates = 1, False
        self.found_in: dict[Plan, Pipeline] = {}  # for each plan, this pipeline or a wider one
        self.checked: dict[Hashable, Plan] = {}  # the plans that the validator has passed

    def _copy(self, monitor: Monitor) -> "Pipeline":
        """A pipeline for the same lifted task, none of whose later stages has run."""
        other = Pipeline(self.definition, monitor)
        other.lifted, other.found_in, other.checked = self.lifted, self.found_in, self.checked
        return other

    def widened(self, width: int, over_approximates: bool = False) -> "Pipeline":
        """A pipeline with other ranges. The progress of an over-approximation is not shown."""
        if (width, over_approximates) == (self.width, self.over_approximates):
            return self
        other = self._copy(self.monitor.in_background() if over_approximates else self.monitor)
        other.width, other.over_approximates = width, over_approximates
        other.computed[GROUNDING] = self._grounded(self.lifted)
        return other

    def for_metric(self) -> "Pipeline":
        """A pipeline whose grounding has the metric, and the preferences that it counts."""
        other = self._copy(self.monitor)
        grounder = other_grounder(self.definition, self.monitor)
        other.computed[GROUNDING] = self._once(
            "grounding for the metric",
            "grounding",
            lambda: ground(self.lifted, self._show_large_part, grounder, with_metric=True),
        )
        return other

    def without_idle_instances(self) -> "Pipeline":
        """A pipeline whose grounding may lack actions that change nothing, where those are many."""
        narrowed = without_idle_instances(self.lifted)
        if not narrowed or other_grounder(self.definition, self.monitor):
            return self
        other = self._copy(self.monitor)
        other.computed[GROUNDING] = self._once(
            "grounding without idle instances",
            "grounding",
            lambda: ground(narrowed, self._show_large_part),
        )
        return other

    def with_task(self, task: Task) -> "Pipeline":
        """A pipeline that goes on from this ground task, such as one that lacks some actions."""
        other = self._copy(self.monitor)
        other.computed["task"] = task
        return other

    def _once(self, key: Hashable, phase: str, compute: Callable[[], Value]) -> Value:
        if key is None:  # a stage that may give something else next time
            self.monitor.begin(phase)
            return compute()
        if key not in self.computed:
            self.monitor.begin(phase)
            self.computed[key] = compute()
            if self._is_kept:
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
        """The ground task: all of it, or what its goal depends on."""
        task = self._compiled(math.inf)
        self.monitor.warn(*task.warnings)
        if keep_irrelevant:
            return task
        return self._once("relevant task", "pruning", lambda: restrict(task, *relevant_parts(task)))

    def compiles_within(self, cases: float) -> bool:
        """Whether the numbers become fluents within this size. If not, little time is lost."""
        try:
            return self._compiled(cases).compiled_cases <= cases
        except UnsupportedError:
            return False

    def _compiled(self, most_cases: float) -> Task:
        lifted = self.lifted  # read before the phase 'grounding' begins
        return self._once("task", "grounding", lambda: simplify(self._unpruned(lifted, most_cases)))

    def unpruned(self) -> Task:
        """The grounding with its numbers and constraints compiled, and nothing left out."""
        return self._unpruned(self.lifted, math.inf)

    def numeric_task(self) -> "NumericTask":
        """The ground task with its numbers as they are, for a search that has them in states."""
        from aspplan.transforms.numbers.numeric_task import numeric_task  # few tasks need it

        grounding = self.grounding
        numeric = self._once("numeric task", "pruning", lambda: numeric_task(grounding))
        self.monitor.warn(*numeric.task.warnings)
        return numeric

    def _unpruned(self, lifted: LiftedTask, most_cases: float) -> Task:
        grounding = self._grounded(lifted)
        if not (grounding.numbers or grounding.constraints):
            return grounding.task
        from aspplan.transforms.compiling import compiled  # other tasks need not load it

        self.monitor.begin("grounding", "numbers and constraints")
        return compiled(grounding, self.width, self.over_approximates, most_cases)

    @property
    def grounding(self) -> Grounding:
        return self._grounded(self.lifted)

    def _grounded(self, lifted: LiftedTask) -> Grounding:
        """The grounding before any pruning. It is kept only where it may be needed again."""

        lifted.refuse_time("Planner.task, mutex_graph() and cover()")

        def compute() -> Grounding:
            return ground(
                lifted, self._show_large_part, other_grounder(self.definition, self.monitor)
            )

        is_kept = self._is_kept or lifted.changing_functions or lifted.may_have_negative_costs
        is_kept = is_kept or self._keeps_grounding or GROUNDING in self.computed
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

    def _show_large_part(self, doing: str, instances: float) -> None:
        """Name the part of the task that is large, in case a limit ends the run there."""
        advice = "split it, or narrow its variables with types and static preconditions"
        self.monitor.begin("grounding", doing, advice if instances > _HOPELESS_INSTANCES else "")

    def _mutexes(self, task: Task, most_operations: float = math.inf) -> Mutexes | None:
        key = ("mutexes", _shape(task))
        if most_operations == math.inf and self.computed.get(key) is None:
            self.computed.pop(key, None)  # an earlier call may have given up under a budget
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
        mutexes = self._mutexes(self.task(keep_irrelevant))
        assert mutexes

        def graph() -> Graph:
            task, show = self.task(keep_irrelevant), self.monitor.show
            found = with_dead_ends(task, mutexes, math.inf, show) if backward else mutexes
            return found.graph.induced(np.flatnonzero(found.reachable & ~task.is_derived))

        return self._once(("graph", keep_irrelevant, backward), "mutexes", graph)

    def cover(
        self, scheme: Scheme, coverage: float, keep_irrelevant: bool, backward: bool = False
    ) -> Cover:
        graph = self.mutex_graph(keep_irrelevant, backward)
        return self._once(
            _key_with(scheme, "cover", coverage, keep_irrelevant, backward),
            "cover",
            lambda: build_cover(graph, scheme, coverage, progress=self.monitor.show),
        )

    def problem_before_h2(self, options: Options, keep_irrelevant: bool = False) -> Problem:
        """The task with its planning graph, but without mutexes: enough to search states."""
        objective = OBJECTIVE_OF_MODE[options.mode]
        task = self.task(keep_irrelevant or options.keep_irrelevant)
        layers = self._once(("layers", _shape(task)), "pruning", lambda: first_layers(task))
        nothing = {"horizon": 0, "atoms": 0, "rules": 0}
        self.monitor.record(
            task=task.sizes(), graph={"skipped": True}, program=nothing, conflicts=0
        )
        return Problem(task, layers, objective=objective)

    def problem_after_h2(self, options: Options, keep_irrelevant: bool = False) -> Problem:
        """The problem after h², ready for clingo. Raises `Unsolvable` where analysis proves it."""
        problem = before = self.problem_before_h2(options, keep_irrelevant)
        check_goal_reachable(before.task, before.layers)
        keep_irrelevant |= options.keep_irrelevant
        scheme, coverage = options.scheme, options.coverage
        if options.paper:
            cover = self.cover(scheme, coverage, keep_irrelevant)  # refuses too large a task
            mutexes = self._mutexes(before.task)
            assert mutexes
            problem = as_published(before, mutexes, self.monitor)
            problem = replace(problem, cover=on_fluents(cover, problem.task))
        elif mutexes := self._mutexes(before.task, MUTEX_OPERATIONS):
            key = _key_with(scheme, "problem", _shape(before.task), keep_irrelevant, coverage)
            prune = partial(pruned_by_mutexes, before, mutexes, options, self.monitor)
            problem = self._once(key, "pruning", lambda: prune(keep_irrelevant))
        if options.own_cover:
            cover = on_fluents(read_cover(options.own_cover), problem.task)
            graph = problem.plan_graph
            problem = replace(problem, cover=counted_on(cover, graph) if graph else cover)
        self.monitor.record(task=problem.task.sizes())
        if problem.cover:
            is_published = options.paper and not options.own_cover  # so as `mutex` gives it
            self.monitor.record(graph=(cover if is_published else problem.cover).sizes())
        else:
            count = len(problem.task.fluents)
            self.monitor.warn(f"mutex analysis was skipped: too large at {count} fluents")
        return replace(problem, objective=before.objective)

    def refuse_ranges(self, feature: str) -> None:
        """Where numbers have no proven bound, a solve is many programs, each with other fluents."""
        if ranges := self.task().ranges:
            cause = f"{feature} needs one fixed set of fluents, but this task has numbers that"
            raise UnsupportedError(f"{cause} outgrow any range, such as {ranges[0]}")


def _shape(task: Task) -> Hashable:
    """Tells apart the tasks of one pipeline, which are each a part of the next larger one."""
    return len(task.fluents), len(task.owner)


def _key_with(scheme: Scheme, *parts: Hashable) -> Hashable:
    """The key of a stage that makes a cover. A user's function may change, and so has none."""
    return (scheme, *parts) if isinstance(scheme, str) else None
