"""The planner as Python programs and notebooks use it."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping
from threading import Event
from typing import TYPE_CHECKING, Any, Self

from aspplan.cover.model import Cover
from aspplan.cover.own_algorithm import CoverAlgorithm
from aspplan.errors import Error, UsageError
from aspplan.explanation import Explanation
from aspplan.files.source import PathLike, Source
from aspplan.graph import Graph
from aspplan.graph_files.writers import as_json
from aspplan.options import (
    MUTEX_SCHEMES,
    READERS,
    Limits,
    Options,
    check_choice,
    check_coverage,
    check_scheme,
    constraint_sources,
)
from aspplan.pddl.definitions import read_sources
from aspplan.pddl.situations import (
    Atoms,
    as_source,
    lasting_changes,
    objects_source,
    state_source,
    with_added,
    with_removed,
    with_state,
)
from aspplan.pddl.written import Written
from aspplan.pipeline.reading import read_files, supported_by_reader, with_given_state_and_goal
from aspplan.pipeline.requests import ExplainRequest, ExportRequest, Request, TaskText
from aspplan.pipeline.stages import Pipeline
from aspplan.pipeline.stored_text import as_stored, from_stored
from aspplan.plan import Action
from aspplan.process.confirmation import confirmed_by_val
from aspplan.process.plan_saver import PlanSaver
from aspplan.process.supervisor import Run
from aspplan.result import Result
from aspplan.support.notebook import notebook_line
from aspplan.task import Task
from aspplan.validation.judging import overall, simulate_file
from aspplan.validation.next_state import state_after
from aspplan.validation.plan_reader import plan_source, read_plans
from aspplan.validation.simulator import applicable_actions, states_along
from aspplan.validation.verdict import Verdict

if TYPE_CHECKING:
    from aspplan.queries.layers import Layer


class Planner:
    """One PDDL task. Construction checks it; each later step is computed once, when needed.

    With one file, it holds both definitions, or is a problem whose domain lies beside it.

    >>> planner = Planner.from_text(
    ...     "(define (domain d) (:predicates (lit)) (:action flick :effect (lit)))",
    ...     "(define (problem p) (:domain d) (:goal (lit)))",
    ... )
    >>> list(planner.solve().plan)
    ['(flick)']
    """

    def __init__(
        self, domain: PathLike, problem: PathLike | None = None, *, reader: str = READERS[0]
    ) -> None:
        self._begin(TaskText(tuple(read_sources(domain, problem)), reader=reader))

    @classmethod
    def from_text(
        cls, domain: str | bytes, problem: str | bytes | None = None, *, reader: str = READERS[0]
    ) -> Self:
        sources = [Source.from_text("<domain>", domain)]
        if problem is not None:
            sources.append(Source.from_text("<problem>", problem))
        return cls._of(TaskText(tuple(sources), reader=reader))

    @classmethod
    def from_tarski(cls, problem: Any) -> Self:
        """A planner for a `tarski.fstrips.Problem` as it now is, whether parsed or built."""
        from aspplan.pddl.via_tarski.printing import printed  # Tarski is slow to import

        return cls._of(TaskText(printed(problem)))

    def to_tarski(self) -> Any:
        """The task as a new `tarski.fstrips.Problem`, under the user's names."""
        from aspplan.pddl.via_tarski.building import built

        return built(self._pipeline.lifted)

    @classmethod
    def _of(cls, text: TaskText, origin: Written | None = None) -> Self:
        planner = cls.__new__(cls)
        planner._begin(text, origin)
        return planner

    def _begin(self, text: TaskText, origin: Written | None = None) -> None:
        """Read and check the task. `origin` is its files and further objects, if already read."""
        check_choice("reader", text.reader, READERS)
        self._text, self._origin = text, origin or read_files(text)
        self._written = with_given_state_and_goal(self._origin, text)
        self._pipeline = Pipeline(text, computed={})
        self._pipeline.lifted = supported_by_reader(self._written.finished, text)
        self._pipelines = {text.reader: self._pipeline}

    def _pipeline_for(self, options: Options) -> Pipeline:
        """The pipeline for the options' reader. Each reader has one, as their grounders differ."""
        text = self._text.under(options)
        return self._pipelines.setdefault(text.reader, Pipeline(text, computed={}))

    def __getstate__(self) -> dict[str, Any]:
        return as_stored(self._text)

    def __setstate__(self, stored: dict[str, Any]) -> None:
        self._begin(from_stored(stored))

    def __repr__(self) -> str:
        return f"<Planner for {self._written.task.name}>"

    @property
    def task(self) -> Task:
        """The ground task: all that is reachable if deletes are ignored."""
        return self._pipeline.task()

    def mutex_graph(self, *, keep_irrelevant: bool = False, backward: bool = False) -> Graph:
        """The pairs of fluents that no reachable state holds together; with `backward`, no plan."""
        return self._pipeline.mutex_graph(keep_irrelevant, backward)

    def cover(
        self,
        scheme: str | CoverAlgorithm = "multiclique",
        *,
        coverage: float = 1.0,
        keep_irrelevant: bool = False,
        backward: bool = False,
    ) -> Cover:
        """The mutex graph's cover under a scheme."""
        chosen = check_scheme(scheme, MUTEX_SCHEMES, coverage := check_coverage(coverage))
        return self._pipeline.cover(chosen, coverage, keep_irrelevant, backward)

    def states(self, plan: PathLike | Iterable[str] = ()) -> list[frozenset[str]]:
        """The initial state and the one after each action, without static and derived atoms."""
        self._pipeline.lifted.refuse_time("states()")
        return states_along(self._pipeline.lifted, read_plans(plan_source(plan))[0])

    def applicable(self, state: Atoms | None = None) -> list[Action]:
        """The actions that apply in a state, by default the initial one."""
        return list(map(Action, applicable_actions(self._in_state(state).finished)))

    def apply(self, state: Atoms | None, action: str | Mapping[str, Any]) -> frozenset[str]:
        """The state after an action. Raises `InputError` where the action does not apply.

        A durative action runs alone, for its least duration or that of its schedule entry.
        """
        if not isinstance(action, str | dict):
            raise UsageError(
                f"expected an action such as '(move a b)', not {type(action).__name__}"
            )
        written = self._in_state(state)
        after = state_after(written.finished, plan_source([action]))
        return after.union(lasting_changes(written.task, self._written.task))

    def validate(self, plan: PathLike | Iterable[Any], state: Atoms | None = None) -> Verdict:
        """Judge a plan from a state, by default the initial one, in this process, without VAL."""
        judged = simulate_file(self._in_state(state).finished, plan_source(plan))
        return overall([verdict for _, verdict in judged])

    def _in_state(self, state: Atoms | None) -> Written:
        written = self._written
        return written if state is None else with_state(written, as_source("state", state))

    def replace(
        self,
        *,
        state: Atoms | None = None,
        goal: Atoms | None = None,
        add: Atoms | None = None,
        remove: Atoms | None = None,
        objects: Mapping[str, str] | None = None,
    ) -> Self:
        """A planner for a changed problem, which answers as it would for new files.

        A state is its true atoms; a static fact stays unless it says `(not ...)`. Then `remove`
        and `add` change any facts and numbers. `objects` has further ones, with their types.
        A goal is a PDDL condition, or several that must all hold.
        """
        text, origin, written = self._text, self._origin, self._written
        if objects is not None:
            text = dataclasses.replace(text, objects=objects_source(text.objects, objects))
            written = with_given_state_and_goal(origin := read_files(text), text)
        changes = (
            (with_state, "state", state),
            (with_removed, "remove", remove),
            (with_added, "add", add),
        )
        for change, name, given in changes:
            if given is not None:
                written = change(written, as_source(name, given))
                text = dataclasses.replace(text, state=state_source(written, origin))
        if goal is not None:
            text = dataclasses.replace(text, goal=as_source("goal", goal))
        planner = self._of(text, origin)
        planner._pipeline.inherit(self._pipeline)
        return planner

    def solve(
        self,
        mode: str | None = None,
        *,
        paper: bool = False,
        engine: str | None = None,
        only: str | Iterable[str] | None = None,
        without: str | Iterable[str] | None = None,
        encoding: PathLike | None = None,
        mutex: PathLike | Cover | CoverAlgorithm | None = None,
        coverage: float | None = None,
        keep_irrelevant: bool = False,
        clingo: str | Iterable[str] | None = None,
        time_limit: float | str | None = None,
        memory_limit: float | str | None = None,
        max_steps: int | None = None,
        threads: int = 1,
        seed: int | None = None,
        plans: int = 1,
        epsilon: float | None = None,
        constraints: PathLike | Iterable[PathLike] | None = None,
        plan_file: PathLike | None = None,
        validate: bool = False,
        on_plan: Callable[[Result], object] | None = None,
        cancel: Event | None = None,
    ) -> Result:
        """Search for a plan, by default in mode "steps". The keywords mirror `aspplan solve`.

        `constraints` are rules as text, or paths of files. `on_plan` is called with each better
        plan. Ctrl-C, or setting `cancel`, ends the search like a limit: with the best plan, or the
        status "interrupted".
        """
        options = Options.given(
            mode=mode,
            paper=paper,
            keep_irrelevant=keep_irrelevant,
            engine=engine,
            only=only,
            without=without,
            encoding=encoding,
            mutex=_as_file(mutex),
            clingo=clingo,
            coverage=coverage,
            max_steps=max_steps,
            threads=threads,
            seed=seed,
            plans=plans,
            epsilon=epsilon,
            constraints=constraint_sources(constraints),
        )
        limits = Limits.parse(time_limit, memory_limit)
        saver = PlanSaver(plan_file, [*self._text.sources, *options.sources], options.plans)
        request = Request(self._text.under(options), options, self._pipeline_for(options).computed)
        with (
            notebook_line() as show,
            Run(request, limits, is_cancelled=_cancel_test(cancel)) as run,
        ):
            try:
                for result in run.improvements(saver.follow, show):
                    if on_plan:
                        on_plan(dataclasses.replace(result, status="solved"))
            except KeyboardInterrupt:
                run.stop("interrupted")
            result = run.result()
        saver.finish(result)
        result = saver.with_warning(result)
        if options.mode != "cost" and not paper:
            result = result.noting_ignored_metric()
        if not validate:
            return result
        task = list(self._text.sources) if self._text.is_as_written else self._pipeline.lifted
        return confirmed_by_val(result, task, run.seconds_left)

    def layers(
        self,
        *,
        paper: bool = False,
        encoding: PathLike | None = None,
        mutex: PathLike | Cover | CoverAlgorithm | None = None,
        coverage: float | None = None,
        keep_irrelevant: bool = False,
        clingo: str | Iterable[str] | None = None,
        max_steps: int | None = None,
        threads: int = 1,
        seed: int | None = None,
    ) -> Iterator["Layer"]:
        """Solve one horizon at a time, in this process, up to the first that has a plan.

        The keywords are those of `solve`. There is no layer if analysis finds the task unsolvable.
        """
        from aspplan.queries.layers import layers  # it loads clingo

        options = Options.given(
            engine="clingo",
            paper=paper,
            encoding=encoding,
            mutex=_as_file(mutex),
            clingo=clingo,
            coverage=coverage,
            keep_irrelevant=keep_irrelevant,
            max_steps=max_steps,
            threads=threads,
            seed=seed,
        )
        return layers(self._pipeline_for(options), options)

    def export(
        self,
        horizon: int | None = None,
        *,
        paper: bool = False,
        encoding: PathLike | None = None,
        mutex: PathLike | Cover | CoverAlgorithm | None = None,
        coverage: float | None = None,
        keep_irrelevant: bool = False,
        clingo: str | Iterable[str] | None = None,
        constraints: PathLike | Iterable[PathLike] | None = None,
        time_limit: float | str | None = None,
        memory_limit: float | str | None = None,
    ) -> str:
        """One logic program for stock clingo. Without a horizon, a solve finds the fewest steps.

        Raises `Error` where there is no program: the task is unsolvable, or a limit was reached.
        """
        options = Options.given(
            engine="clingo",
            paper=paper,
            encoding=encoding,
            mutex=_as_file(mutex),
            clingo=clingo,
            coverage=coverage,
            keep_irrelevant=keep_irrelevant,
            constraints=constraint_sources(constraints),
        )
        request = ExportRequest(self._text.under(options), options, horizon)
        with notebook_line() as show, Run(request, Limits.parse(time_limit, memory_limit)) as run:
            for progress in run:
                show(progress)
            result = run.result()
        if result.status != "solved":
            raise Error(f"there is no program to export: {result.message}")
        return str(run.product)

    def explain(
        self,
        *,
        constraints: PathLike | Iterable[PathLike] | None = None,
        time_limit: float | str | None = None,
        memory_limit: float | str | None = None,
        cancel: Event | None = None,
    ) -> Explanation:
        """Say why there is no plan, and which initial facts would give one.

        A limit, Ctrl-C or `cancel` ends the search with what it has found until then.
        """
        limits = Limits.parse(time_limit, memory_limit)
        request = ExplainRequest(self._text, constraints=constraint_sources(constraints))
        with (
            notebook_line() as show,
            Run(request, limits, is_cancelled=_cancel_test(cancel)) as run,
        ):
            try:
                for progress in run:
                    show(progress)
            except KeyboardInterrupt:
                run.stop("interrupted")
            return run.explanation()


def _as_file(mutex: object) -> object:
    """A `Cover` as a JSON file, to be checked, sent and stored like a user's; else the value."""
    return Source("<cover>", as_json(mutex)) if isinstance(mutex, Cover) else mutex


def _cancel_test(cancel: Event | None) -> Callable[[], bool]:
    """A function that tells whether the event is set."""
    if cancel is not None and not callable(getattr(cancel, "is_set", None)):
        raise UsageError(f"expected a threading.Event to cancel with, not {type(cancel).__name__}")
    return (lambda: False) if cancel is None else cancel.is_set
