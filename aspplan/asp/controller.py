"""One multi-shot clingo control: ground a layer at a time, and ask about any horizon."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import clingo

from aspplan.asp.facts import action_terms, fluent_terms
from aspplan.asp.lazy_mutexes import LazyMutexes
from aspplan.errors import InputError, InternalError, UsageError
from aspplan.options import Options
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem
from aspplan.support.work import Meter, Work
from aspplan.task import Steps

_WORK_PER_FACT_CHARACTER: Work = 0.4
_WORK_PER_RULE: Work = 4
_WORK_PER_CALL: Work = 500
SET_UP_PER_ENTRY: Work = 15  # to write and ground the facts, for each condition and effect
_MEGABYTES_PER_ENTRY = 400e-6  # for the facts
LAYERS_OF_FACTS = 3  # so many layers take as much work and memory as the facts do
_MOST_CONFLICTS = 2**31 - 1
LARGEST_WEIGHT = 10**9  # clingo's weights have 32 bits; its sums have 64


def solver_megabytes(problem: Problem, horizon: int = 0) -> float:
    """About the memory that clingo takes for a problem, grounded up to a horizon."""
    return _MEGABYTES_PER_ENTRY * problem.entries * (1 + horizon / LAYERS_OF_FACTS)


def fits_clingo(problem: Problem, total: int = 0) -> bool:
    """Whether clingo can take the cost of each action, and this sum of them."""
    return max((total, *problem.task.costs)) <= LARGEST_WEIGHT


class WeightsTooLarge(Exception):
    """The costs of actions add up to more than clingo's weights can hold."""


@dataclass(frozen=True)
class Answer:
    """The outcome of one solver call. With no model and no proof, the conflict budget ran out."""

    steps: Steps | None
    exhausted: bool  # no model, or no cheaper one, exists
    conflicts: int
    may_get_cheaper: bool = False  # the program minimises, and the budget ended that

    def without_empty_steps(self) -> Steps | None:
        return None if self.steps is None else [step for step in self.steps if step]


class Controller:
    """A clingo solver that holds one program, grounded up to `horizon`, and counts its work."""

    def __init__(
        self,
        problem: Problem,
        program: str,
        options: Options,
        monitor: Monitor,
        meter: Meter,
        arguments: Sequence[str] = (),
        named: bool = False,
    ) -> None:
        """Ground layer 0. A `named` program has fluents and actions as terms, not as numbers."""
        self._own_encoding, task = options.own_encoding, problem.task
        self._action_of = None
        if named:
            self._action_of = {
                clingo.parse_term(term): action for action, term in enumerate(action_terms(task))
            }
        self._monitor, self._given = monitor, options.clingo
        self._meter = meter
        self._has_user_rules = problem.user_program is not None
        self._overflow = problem.user_program and problem.user_program.overflow
        self._messages = messages = list[str]()
        arguments = ["--warn=none", *arguments]
        if options.threads > 1:
            arguments += [f"--parallel-mode={options.threads}"]
        if options.seed is not None:
            arguments += [f"--seed={options.seed}", "--rand-freq=0.001"]
        arguments = options.clingo.added_to(arguments)
        try:
            self.control = clingo.Control(arguments, logger=lambda _, text: messages.append(text))
        except RuntimeError as error:
            raise UsageError(f"clingo refuses the options {' '.join(arguments)}: {error}") from None
        self.control.enable_cleanup = False
        self._lazy = None
        if options.mutex == "lazy" and problem.plan_graph:
            terms = fluent_terms(task) if named else map(str, range(len(task.fluents)))
            self._lazy = LazyMutexes(problem.plan_graph, list(map(clingo.parse_term, terms)))
            self.control.register_propagator(self._lazy)  # type: ignore[arg-type]
        self.horizon = 0
        self.work: Work = 0  # of this solver; the meter may have that of others too
        self._charge(6 * _WORK_PER_CALL + _WORK_PER_FACT_CHARACTER * len(program))
        self.search_work = 0.0  # the part of `work` that is not grounding
        self.label = ""  # shown before the horizon
        self._layer_work = _WORK_PER_RULE * (problem.entries + 8 * len(problem.task.fluents))
        self.atoms = self.rules = 0  # of the ground program so far
        self.size = 0  # of the solver's problem, in variables
        self._asked: clingo.Symbol | None = None
        self.control.add("base", [], program)
        self.ground(("base", []), ("check", [0]))

    def _charge(self, work: Work) -> None:
        self.work += work
        self._meter.work += work

    def ground(self, *parts: tuple[str, list[int]]) -> None:
        symbolic = [(name, list(map(clingo.Number, parameters))) for name, parameters in parts]
        try:
            if self._has_user_rules:
                from aspplan.asp.rules.overflow import ground_with_checks  # slow to import

                ground_with_checks(self.control, symbolic)
            else:
                self.control.ground(symbolic)
        except RuntimeError as error:
            raise self._failure(error) from error

    def _failure(self, error: RuntimeError) -> Exception:
        """The exception to raise for an error of clingo's: the user's fault, or a bug."""
        if self._own_encoding:
            cause = " ".join([str(error), *self._messages[:1]])
            return InputError(f"clingo failed: {' '.join(cause.split())}", self._own_encoding.name)
        if "too large" not in str(error):
            return InternalError(f"clingo failed: {error} {' '.join(self._messages)}")
        return self._overflow if self._overflow and "Sum" in str(error) else WeightsTooLarge()

    def extend(self, horizon: int) -> None:
        """Ground the layers that are missing up to this one."""
        while self.horizon < horizon:
            self._monitor.begin("program", f"{self.label}horizon {horizon}")
            self.horizon += 1
            self._charge(_WORK_PER_CALL + self._layer_work)
            self.ground(("step", [self.horizon]), ("check", [self.horizon]))

    def configure(self, section: str, **settings: str) -> None:
        for name, value in settings.items():
            if not self._given.sets(name.replace("_", "-")):
                setattr(getattr(self.control.configuration, section), name, value)

    def retire(self, horizon: int) -> None:
        """Promise never again to ask about this horizon, the one asked last."""
        self._asked = None
        self.control.release_external(clingo.Function("query", [clingo.Number(horizon)]))

    def solve(
        self,
        horizon: int,
        conflicts: int,
        on_model: Callable[[clingo.Model], bool | None] = lambda model: None,
        on_bound: Callable[[Sequence[int]], None] | None = None,
        question: str = "query",
        assumptions: Sequence[int] = (),
    ) -> Answer:
        """Look for a model in which the external `question(horizon)` is true.

        The call ends after so many conflicts, so that no other engine waits long for its turn.
        """
        self.extend(horizon)
        self._monitor.begin("search", f"{self.label}horizon {horizon}")
        if self._asked is not None:
            self.control.assign_external(self._asked, False)
        self._asked = clingo.Function(question, [clingo.Number(horizon)])
        self.control.assign_external(self._asked, True)
        if self._lazy:
            self._lazy.layer_count = self.horizon + 1
        self.configure("solve", solve_limit=str(min(conflicts, _MOST_CONFLICTS)))
        shown: list[Sequence[clingo.Symbol]] = []
        has_cost = False

        def keep(model: clingo.Model) -> bool | None:
            nonlocal has_cost
            shown[:], has_cost = [model.symbols(shown=True)], bool(model.cost)
            return on_model(model)

        try:
            outcome = self.control.solve(assumptions, on_model=keep, on_unsat=on_bound)
        except RuntimeError as error:
            raise self._failure(error) from error
        spent = self._account()
        steps = self.steps_in(shown[0], horizon) if shown else None
        return Answer(steps, outcome.exhausted, spent, has_cost and not outcome.exhausted)

    def steps_in(self, symbols: Sequence[clingo.Symbol], horizon: int) -> Steps:
        """The actions of a model by step, up to the horizon.

        Step -1 is the last, where a program counts from the goal. Layers beyond the horizon may
        hold actions too, where horizons share the solver.
        """
        steps: Steps = [[] for _ in range(horizon)]
        for symbol in symbols:
            if symbol.match("happens", 2) and (action := self._action(symbol)) is not None:
                step = symbol.arguments[1]
                if step.type == clingo.SymbolType.Number and 1 <= abs(step.number) <= horizon:
                    position = step.number - 1 if step.number > 0 else step.number
                    steps[position].append(action)
                elif self._own_encoding:
                    cause = f"its model has {symbol}, but the steps are 1 to {horizon}"
                    raise InputError(f"{cause}, or -{horizon} to -1", self._own_encoding.name)
        return [sorted(set(step)) for step in steps]

    def _action(self, happens: clingo.Symbol) -> int | None:
        """The action in a `happens` atom; None if the task lacks it, as with a no-op."""
        term = happens.arguments[0]
        if self._action_of is not None:
            return self._action_of.get(term)
        return term.number if term.type == clingo.SymbolType.Number else None

    def _account(self) -> int:
        """Add the last call to the work and the statistics, and give its conflicts."""
        statistics = self.control.statistics
        program, solvers = statistics["problem"]["lp"], statistics["solving"]["solvers"]
        self.size = int(statistics["problem"]["generator"]["vars"])
        spent = solvers["conflicts"] * self.work_per_conflict + solvers["choices"] + self.size / 10
        self.search_work += _WORK_PER_CALL + spent
        self._charge(_WORK_PER_CALL + spent)
        self.atoms, self.rules = int(program["atoms"]), int(program["rules"])
        self._monitor.record(
            program={"horizon": self.horizon, "atoms": self.atoms, "rules": self.rules}
        )
        self._monitor.count(conflicts=int(solvers["conflicts"]))
        return int(solvers["conflicts"])

    @property
    def work_per_conflict(self) -> Work:
        return float(20 + self.size**0.7 / 10)
