"""An engine for unified-planning. Call `register()`, then ask for the engine "aspplan"."""

from collections.abc import Iterator
from typing import IO, Any
from warnings import warn

from aspplan.errors import Error, UnsupportedError
from aspplan.files.source import Source
from aspplan.options import Limits, Options
from aspplan.result import Result
from aspplan.running.messages import Request
from aspplan.running.supervisor import Run
from aspplan.support.extras import require

require("unified_planning", "up")

from unified_planning import engines, environment, model, plans  # noqa: E402
from unified_planning.io import PDDLWriter  # noqa: E402

_NAME = "aspplan"
_Status = engines.PlanGenerationResultStatus
_STATUS = {
    "unsolvable": _Status.UNSOLVABLE_PROVEN,
    "step_limit": _Status.UNSOLVABLE_INCOMPLETELY,
    "timeout": _Status.TIMEOUT,
    "memout": _Status.MEMOUT,
}
_FEATURES = """
    ACTION_BASED FLAT_TYPING HIERARCHICAL_TYPING EQUALITIES NEGATIVE_CONDITIONS
    DISJUNCTIVE_CONDITIONS EXISTENTIAL_CONDITIONS UNIVERSAL_CONDITIONS CONDITIONAL_EFFECTS
    FORALL_EFFECTS STATIC_FLUENTS_IN_BOOLEAN_ASSIGNMENTS FLUENTS_IN_BOOLEAN_ASSIGNMENTS
    PLAN_LENGTH ACTIONS_COST STATIC_FLUENTS_IN_ACTIONS_COST INT_NUMBERS_IN_ACTIONS_COST
    REAL_NUMBERS_IN_ACTIONS_COST UNDEFINED_INITIAL_NUMERIC
"""


def register(target: Any = None) -> None:
    """Add the engine to a unified-planning environment, by default the global one."""
    factory = environment.get_environment(target).factory
    if _NAME not in factory.engines:
        factory.add_engine(_NAME, __name__, "AspplanEngine")


class AspplanEngine(
    engines.Engine,  # type: ignore[misc]
    engines.mixins.OneshotPlannerMixin,  # type: ignore[misc]
    engines.mixins.AnytimePlannerMixin,  # type: ignore[misc]
):
    """A one-shot and anytime planner for unified-planning.

    `params` are `mode`, `encoding`, `mutex`, `coverage`, `max_steps`, `threads`, `seed` and
    `memory_limit`. The default mode is "cost" with a metric or for anytime use, else "fast".
    """

    def __init__(self, memory_limit: float | str | None = None, **options: Any) -> None:
        engines.Engine.__init__(self)
        engines.mixins.OneshotPlannerMixin.__init__(self)
        engines.mixins.AnytimePlannerMixin.__init__(self)
        self._memory_limit = memory_limit
        self._options = options

    @property
    def name(self) -> str:
        return _NAME

    @staticmethod
    def supported_kind() -> Any:
        return model.ProblemKind(
            _FEATURES.split(), version=model.problem_kind_versioning.LATEST_PROBLEM_KIND_VERSION
        )

    @staticmethod
    def supports(problem_kind: Any) -> bool:
        return bool(problem_kind <= AspplanEngine.supported_kind())

    @staticmethod
    def satisfies(optimality_guarantee: Any) -> bool:
        return True

    @staticmethod
    def ensures(anytime_guarantee: Any) -> bool:
        return bool(anytime_guarantee == engines.AnytimeGuarantee.INCREASING_QUALITY)

    def _solve(
        self,
        problem: Any,
        heuristic: Any = None,
        timeout: float | None = None,
        output_stream: IO[str] | None = None,
    ) -> Any:
        if heuristic is not None:
            warn("aspplan does not use the given heuristic", stacklevel=2)
        mode = "cost" if problem.quality_metrics else "fast"
        *_, final = self._results(problem, mode, timeout, output_stream)
        return final

    def _get_solutions(
        self, problem: Any, timeout: float | None = None, output_stream: IO[str] | None = None
    ) -> Iterator[Any]:
        return self._results(problem, "cost", timeout, output_stream)

    def _results(
        self, problem: Any, mode: str, timeout: float | None, output_stream: IO[str] | None
    ) -> Iterator[Any]:
        """Each better plan, then the final result."""
        options = Options(**{"mode": mode, **self._options})
        limits = Limits.parse(None if timeout is None else max(timeout, 0.001), self._memory_limit)
        writer = PDDLWriter(problem, rewrite_bool_assignments=True)
        texts = {"<domain>": writer.get_domain(), "<problem>": writer.get_problem()}
        sources = [Source.from_text(name, text) for name, text in texts.items()]
        with Run(Request(sources, options), limits) as run:
            for result in run.improvements():
                if output_stream:
                    output_stream.write(str(result.plan))
                yield _converted(result, _Status.INTERMEDIATE, problem, writer)
            try:
                result = run.result()
            except Error as error:
                unsupported = isinstance(error, UnsupportedError)
                status = _Status.UNSUPPORTED_PROBLEM if unsupported else _Status.INTERNAL_ERROR
                yield _converted(Result("error", message=str(error)), status, problem, writer)
                return
        status = _STATUS.get(result.status, _Status.INTERNAL_ERROR)
        if result.plan:
            is_optimal = result.optimal and options.mode == "cost"
            status = _Status.SOLVED_OPTIMALLY if is_optimal else _Status.SOLVED_SATISFICING
        yield _converted(result, status, problem, writer)


def _converted(result: Result, status: Any, problem: Any, writer: Any) -> Any:
    plan = None
    if result.plan:
        items = (map(writer.get_item_named, action[1:-1].split()) for action in result.plan)
        actions = [plans.ActionInstance(schema, arguments) for schema, *arguments in items]
        plan = plans.SequentialPlan(actions, problem.environment)
    logs = [engines.LogMessage(engines.LogLevel.INFO, result.message)] if result.message else []
    seconds = result.stats.get("seconds", {}).get("total")
    metrics = {} if seconds is None else {"engine_internal_time": str(seconds)}
    return engines.PlanGenerationResult(status, plan, _NAME, metrics, logs)
