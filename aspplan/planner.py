"""The planner as Python programs and notebooks use it."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from threading import Event
from typing import Self

from aspplan.cover.model import Cover
from aspplan.errors import UsageError
from aspplan.files.source import PathLike, Source
from aspplan.graph import Graph
from aspplan.options import (
    MUTEX_SCHEMES,
    Limits,
    Options,
    check_choice,
    check_coverage,
    constraint_sources,
)
from aspplan.pddl.definitions import read_sources
from aspplan.result import Result
from aspplan.running.confirmation import confirmed_by_val
from aspplan.running.messages import Request
from aspplan.running.plan_saver import PlanSaver
from aspplan.running.stages import Stages
from aspplan.running.supervisor import Run
from aspplan.task import Task


class Planner:
    """One PDDL task. Construction checks it; each later stage is computed once, when needed.

    With one file, it holds both definitions, or is a problem whose domain lies beside it.

    >>> planner = Planner.from_text(
    ...     "(define (domain d) (:predicates (lit)) (:action flick :effect (lit)))",
    ...     "(define (problem p) (:domain d) (:goal (lit)))",
    ... )
    >>> list(planner.solve().plan)
    ['(flick)']
    """

    def __init__(self, domain: PathLike, problem: PathLike | None = None) -> None:
        self._read(read_sources(domain, problem))

    @classmethod
    def from_text(cls, domain: str | bytes, problem: str | bytes | None = None) -> Self:
        planner = cls.__new__(cls)
        sources = [Source.from_text("<domain>", domain)]
        planner._read(
            sources if problem is None else [*sources, Source.from_text("<problem>", problem)]
        )
        return planner

    def _read(self, sources: list[Source]) -> None:
        self._sources = sources
        self._stages = Stages(sources)
        self._name = self._stages.lifted.name

    def __repr__(self) -> str:
        return f"<Planner for {self._name}>"

    @property
    def task(self) -> Task:
        """The ground task: all that is reachable if deletes are ignored."""
        return self._stages.task()

    def mutex_graph(self, *, keep_irrelevant: bool = False, backward: bool = False) -> Graph:
        """The pairs of fluents that no reachable state holds together; with `backward`, no plan."""
        return self._stages.mutex_graph(keep_irrelevant, backward)

    def cover(
        self,
        scheme: str = "multiclique",
        *,
        coverage: float = 1.0,
        keep_irrelevant: bool = False,
        backward: bool = False,
    ) -> Cover:
        """The mutex graph's cover under a scheme."""
        check_choice("mutex scheme", scheme, MUTEX_SCHEMES)
        return self._stages.cover(scheme, check_coverage(coverage), keep_irrelevant, backward)

    def solve(
        self,
        mode: str = "steps",
        *,
        engine: str | None = None,
        encoding: str | None = None,
        mutex: str | None = None,
        coverage: float | None = None,
        time_limit: float | str | None = None,
        memory_limit: float | str | None = None,
        max_steps: int | None = None,
        threads: int = 1,
        seed: int | None = None,
        plans: int = 1,
        constraints: PathLike | Iterable[PathLike] | None = None,
        plan_file: PathLike | None = None,
        validate: bool = False,
        on_plan: Callable[[Result], object] | None = None,
        cancel: Event | None = None,
    ) -> Result:
        """Search for a plan; the keywords mirror the flags of `aspplan solve`.

        `constraints` are rules as text, or paths of files. `on_plan` is called with each better
        plan. Ctrl-C, or setting `cancel`, ends the search like a limit: with the best plan, or the
        status "interrupted".
        """
        rules = constraint_sources(constraints)
        options = Options.given(
            mode=mode,
            engine=engine,
            encoding=encoding,
            mutex=mutex,
            coverage=coverage,
            max_steps=max_steps,
            threads=threads,
            seed=seed,
            plans=plans,
            constraints=rules,
        )
        limits = Limits.parse(time_limit, memory_limit)
        saver = PlanSaver(plan_file, [*self._sources, *rules], options.plans)
        request = Request(self._sources, options, self._stages.computed)
        with Run(request, limits, is_cancelled=_test_of(cancel)) as run:
            try:
                for result in run.improvements(saver.follow):
                    if on_plan:
                        on_plan(replace(result, status="solved"))
            except KeyboardInterrupt:
                run.stop("interrupted")
            result = run.result()
        saver.finish(result)
        result = saver.with_warning(result)
        return confirmed_by_val(result, self._sources, run.seconds_left) if validate else result


def _test_of(cancel: Event | None) -> Callable[[], bool]:
    if cancel is not None and not callable(getattr(cancel, "is_set", None)):
        raise UsageError(f"expected a threading.Event to cancel with, not {type(cancel).__name__}")
    return (lambda: False) if cancel is None else cancel.is_set
