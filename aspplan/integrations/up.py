"""An engine for unified-planning. Call `register()`, then ask for the engine "aspplan"."""

import inspect
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import IO, Any
from warnings import warn

from aspplan.errors import Error, GaveUp, InputError, UnsupportedError, UsageError
from aspplan.integrations.up_time import TimedTranslation
from aspplan.integrations.up_translation import Translation
from aspplan.options import LEAST_EPSILON, Limits, Options, check_choice, constraint_sources
from aspplan.pipeline.requests import Request
from aspplan.process.supervisor import Run
from aspplan.result import Result
from aspplan.support.extras import require
from aspplan.support.ground_names import words_of
from aspplan.timed_plan import TimedPlan
from aspplan.validation.timed_simulator import with_exact_durations

require("unified_planning", "up")

from unified_planning import engines, environment, exceptions, model, plans  # noqa: E402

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
    SIMPLE_NUMERIC_PLANNING GENERAL_NUMERIC_PLANNING INT_FLUENTS REAL_FLUENTS BOUNDED_TYPES
    INCREASE_EFFECTS DECREASE_EFFECTS STATIC_FLUENTS_IN_NUMERIC_ASSIGNMENTS
    FLUENTS_IN_NUMERIC_ASSIGNMENTS STATE_INVARIANTS TRAJECTORY_CONSTRAINTS
    FLUENTS_IN_ACTIONS_COST FINAL_VALUE OVERSUBSCRIPTION INT_NUMBERS_IN_OVERSUBSCRIPTION
    REAL_NUMBERS_IN_OVERSUBSCRIPTION CONTINUOUS_TIME SELF_OVERLAPPING TIMED_EFFECTS MAKESPAN
    DURATION_INEQUALITIES INT_TYPE_DURATIONS REAL_TYPE_DURATIONS STATIC_FLUENTS_IN_DURATIONS
    FLUENTS_IN_DURATIONS
"""
# What PDDL files often bring, and the library warns of: facts that are false for want of a value.
_TOLERATED = "UNDEFINED_INITIAL_SYMBOLIC"
_PARAMETERS = """
    mode engine only without encoding mutex coverage max_steps threads seed constraints
    time_limit memory_limit
    epsilon partial_order clingo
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

    `params` are keywords of `Planner.solve`. Without `mode`, it optimises a problem's metric unless
    the caller has asked for any plan. `partial_order` asks for a `PartialOrderPlan`, where the
    problem has no time.
    """

    def __init__(self, memory_limit: float | str | None = None, **params: Any) -> None:
        engines.Engine.__init__(self)
        engines.mixins.OneshotPlannerMixin.__init__(self)
        engines.mixins.AnytimePlannerMixin.__init__(self)
        for name in params:
            check_choice("parameter", name, _PARAMETERS.split())
        self._limits = Limits.parse(params.pop("time_limit", None), memory_limit)
        self._is_partial = bool(params.pop("partial_order", False))
        self._mode = params.get("mode")
        rules = constraint_sources(params.pop("constraints", None))
        self._options = Options.given(**({"mode": "fast"} | params), constraints=rules)
        self._least_epsilon = (
            LEAST_EPSILON if params.get("epsilon") is None else self._options.epsilon
        )
        self._any_plan_will_do = _asked_for_any_plan()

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
        return self._solve_with_params(problem, heuristic, timeout, output_stream)

    def _solve_with_params(
        self,
        problem: Any,
        heuristic: Any = None,
        timeout: float | None = None,
        output_stream: IO[str] | None = None,
        **extras: Any,
    ) -> Any:
        _check_extras(heuristic=heuristic, **extras)
        minimises = bool(getattr(problem, "quality_metrics", ())) and not self._any_plan_will_do
        *_, final = self._results(problem, minimises, timeout, output_stream)
        return final

    def _get_solutions(
        self, problem: Any, timeout: float | None = None, output_stream: IO[str] | None = None
    ) -> Iterator[Any]:
        return self._get_solutions_with_params(problem, timeout, output_stream)

    def _get_solutions_with_params(
        self,
        problem: Any,
        timeout: float | None = None,
        output_stream: IO[str] | None = None,
        **extras: Any,
    ) -> Iterator[Any]:
        _check_extras(**extras)
        return self._results(problem, True, timeout, output_stream)

    def _results(
        self, problem: Any, minimises: bool, timeout: float | None, output_stream: IO[str] | None
    ) -> Iterator[Any]:
        """Yield each better plan, and then the final result."""
        started_at = time.monotonic()
        options = self._options_for(minimises)
        given = Limits.parse(None if timeout is None else max(timeout, 0.001), None).seconds
        limits = replace(
            self._limits, seconds=min(filter(None, (given, self._limits.seconds)), default=None)
        )
        try:
            translation = _translated(problem)
            converted = partial(_converted, problem, translation, self._is_partial)
            if problem.epsilon is not None:
                epsilon = max(_rounded_up(problem.epsilon), self._least_epsilon)
                options = replace(options, epsilon=epsilon, instant_gap=Fraction(problem.epsilon))
            with Run(Request(translation.task, options), limits, started_at) as run:
                for result in run.improvements():
                    if output_stream:
                        output_stream.write(str(result.plan))
                    yield converted(result, _Status.INTERMEDIATE)
                result = run.result()
        except InputError as error:  # only the constraints are text
            raise UsageError(f"in the parameter 'constraints': {error}") from None
        except (Error, RecursionError) as error:
            if isinstance(error, GaveUp):
                status = _Status.UNSOLVABLE_INCOMPLETELY
            elif isinstance(error, UnsupportedError | RecursionError):
                status = _Status.UNSUPPORTED_PROBLEM
            else:
                status = _Status.INTERNAL_ERROR
            logs = [engines.LogMessage(engines.LogLevel.ERROR, str(error))]
            yield engines.PlanGenerationResult(status, None, _NAME, {}, logs)
            return
        yield converted(result, _status(result, options, problem, translation))

    def _options_for(self, minimises: bool) -> Options:
        can_minimise = self._options.encoding == "forward"
        options = replace(
            self._options, mode=self._mode or ("cost" if minimises and can_minimise else "fast")
        )
        if self.optimality_metric_required and options.mode != "cost":
            raise UsageError("a guarantee of quality needs mode 'cost' and the encoding 'forward'")
        return options


def _rounded_up(time: Fraction) -> float:
    """A time rounded up to the six decimals of a schedule."""
    return math.ceil(round(time * 10**6, 6)) / 10**6


def _asked_for_any_plan() -> bool:
    """Whether the factory is making this engine for a caller who needs no optimal plan.

    The factory hands an engine neither the guarantee nor the name that it was asked for, so they
    are read from its frame. A caller who gives only our name gets the best plan that we can find.
    """
    frame = inspect.currentframe()
    caller = frame and frame.f_back and frame.f_back.f_back
    asked = caller.f_locals if caller else {}
    if "EngineClass" not in asked or "optimality_guarantee" not in asked:
        return False
    if asked["optimality_guarantee"] is None:
        return asked.get("name") is None
    return bool(asked["optimality_guarantee"] == engines.OptimalityGuarantee.SATISFICING)


def _check_extras(heuristic: Any = None, warm_start_plan: Any = None, **unknown: Any) -> None:
    if unknown:
        raise UsageError(f"unknown arguments {', '.join(unknown)}; give options as params")
    for name, value in (("heuristic", heuristic), ("plan to start from", warm_start_plan)):
        if value is not None:
            warn(f"aspplan does not use the given {name}", stacklevel=4)


def _translated(problem: Any) -> Translation:
    """The translation of a problem. Raises `UnsupportedError` for features that we lack.

    An engine that is chosen by name is also given problems that it does not support.
    """
    if not isinstance(problem, model.Problem):
        raise UnsupportedError(f"a {type(problem).__name__} is not supported")
    kind = problem.kind  # slow, as it is computed each time
    if features := kind.features - {*_FEATURES.split(), *_TOLERATED.split()}:
        raise UnsupportedError(f"these features are not supported: {', '.join(sorted(features))}")
    try:
        has_time = kind.has_continuous_time() or kind.has_timed_effects() or kind.has_makespan()
        return (TimedTranslation if has_time else Translation)(problem, kind)
    except (
        AssertionError,
        AttributeError,
        KeyError,
        ZeroDivisionError,
        exceptions.UPException,
    ) as error:
        raise UnsupportedError(f"this problem cannot be translated: {error!r}") from None


def _status(result: Result, options: Options, problem: Any, translation: Translation) -> Any:
    """The library's status for a result.

    A proof counts only if it holds for the problem as it is stated, without further constraints.
    """
    is_as_stated = translation.is_complete and not options.constraints
    if result.plan is None:
        if result.status == "unsolvable" and not is_as_stated:
            return _Status.UNSOLVABLE_INCOMPLETELY
        return _STATUS.get(result.status, _Status.INTERNAL_ERROR)
    is_optimal = result.optimal and options.mode == "cost" and is_as_stated
    if is_optimal and problem.quality_metrics:
        return _Status.SOLVED_OPTIMALLY
    return _Status.SOLVED_SATISFICING


def _converted(
    problem: Any, translation: Translation, is_partial: bool, result: Result, status: Any
) -> Any:
    """A result as the library's `PlanGenerationResult`."""

    def instance(action: str) -> Any:
        name, *rest = words_of(action)
        return plans.ActionInstance(
            translation.actions[name], [translation.objects[word] for word in rest]
        )

    plan = None
    if isinstance(result.plan, TimedPlan):
        exact = with_exact_durations(translation.task, result.plan._timed)
        timed = [(start, instance(action), duration) for start, action, duration, _ in exact]
        plan = plans.TimeTriggeredPlan(timed, problem.environment)
    elif result.plan and is_partial:
        instances = list(map(instance, result.plan))
        successors: dict[Any, list[Any]] = {action: [] for action in instances}
        for later, earlier in zip(instances, result.plan.dependencies, strict=True):
            for position in sorted(earlier):
                successors[instances[position]].append(later)
        plan = plans.PartialOrderPlan(successors, problem.environment)
    elif result.plan:
        plan = plans.SequentialPlan(list(map(instance, result.plan)), problem.environment)
    logs = [engines.LogMessage(engines.LogLevel.WARNING, warning) for warning in result.warnings]
    if result.message:
        logs.append(engines.LogMessage(engines.LogLevel.INFO, result.message))
    seconds = result.stats.get("seconds", {}).get("total")
    metrics = {} if seconds is None else {"engine_internal_time": str(seconds)}
    return engines.PlanGenerationResult(status, plan, _NAME, metrics, logs)
