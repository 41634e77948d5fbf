"""Search under rules that judge a plan as a whole: the user's, and differing from earlier plans.

Such rules cannot be grounded a layer at a time, so each horizon gets a control of its own.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, count

from aspplan.asp import programs
from aspplan.asp.controller import Answer, Controller
from aspplan.asp.facts import Facts, facts
from aspplan.asp.makespan import TUNING, steps_program
from aspplan.asp.weight_guard import WeightGuard
from aspplan.options import Options
from aspplan.plans.action_elimination import without_redundant
from aspplan.solving.engine import Incumbent, Turns
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem, StepLimit, Steps
from aspplan.support.work import Work

_SHORTENING_CONFLICTS = 2_000
_FIRST_CONFLICTS = 10_000  # for a turn at one horizon; doubled while it stays undecided
_CONFLICTS_PER_TURN = 500  # at each of several horizons
_GROWTH = 1.4  # from one of those to the next
_MOST_SOLVERS = 3
_MOST_RULES = 1_000_000  # of one of them, unless all shorter horizons fail


class WholePlans:
    """The program for whole plans, and the questions that it answers.

    The default `program` breaks no symmetry, as the plans that this keeps may be earlier ones.
    """

    def __init__(
        self,
        problem: Problem,
        options: Options,
        monitor: Monitor,
        program: str | None = None,
        arguments: Sequence[str] = (),
        with_preferences: bool = False,
    ) -> None:
        self.problem = problem
        self.options = options
        self._monitor = monitor
        self._arguments = ["--models=1", *arguments]
        self._program = program or programs.forall_step(problem.task, "forward", Facts(problem))
        self._program += programs.rules(["alternatives", "action_cost"])
        self._program += programs.whole_rules(problem, with_preferences)

    def controller(self, horizon: int, fewest: int | None = None) -> Controller:
        """A new solver for plans of this many steps; under rules, of at least the `fewest`."""
        self._monitor.begin("program")
        controller = Controller(
            self.problem, self._program, self.options, self._monitor, self._arguments
        )
        controller.extend(horizon)
        guard = WeightGuard(controller.control)
        controller.ground(("user", [horizon if fewest is None else fewest, horizon]))
        guard.check()
        return controller

    def add_costs(self, controller: Controller) -> None:
        costs = self.problem.task.costs
        controller.control.add("costs", [], facts("cost", range(len(costs)), costs))
        controller.ground(("costs", []))

    def exclude(self, controller: Controller, number: int, steps: Steps) -> None:
        """Make every model leave out something of an earlier plan."""
        times = Counter(chain.from_iterable(steps))
        took = facts("took", [number] * len(times), times, times.values())
        controller.control.add(f"took{number}", [], took)
        controller.ground((f"took{number}", []))
        controller.ground(("differ", [number, controller.horizon]))

    def solve(
        self, controller: Controller, most_cost: int | None = None, conflicts: int | None = None
    ) -> Answer:
        """Look for a plan within the cost, and take the spare actions out of it."""
        mode = "ignore" if most_cost is None else f"enum,{most_cost}"
        controller.configure("solve", opt_mode=mode)
        answer = controller.solve(controller.horizon, conflicts)
        if answer.steps is None:
            return answer
        self._monitor.begin("shortening")
        if self.problem.user_program:
            return replace(answer, steps=self._shortened(controller, answer.steps))
        return replace(answer, steps=without_redundant(self.problem, answer.steps))

    def _shortened(self, controller: Controller, steps: Steps) -> Steps:
        """The plan without the actions that the solver can spare; it alone knows the rules."""
        if without_redundant(self.problem, steps) == (filled := [step for step in steps if step]):
            return filled
        literal_of = {}
        for atom in controller.control.symbolic_atoms.by_signature("happens", 2):
            action, step = atom.symbol.arguments
            literal_of[step.number - 1, action.number] = atom.literal

        def occurrences() -> list[tuple[int, int]]:
            return [(position, action) for position, step in enumerate(steps) for action in step]

        for candidate in occurrences():
            if candidate in (present := set(occurrences())):
                present.remove(candidate)
                absent = [
                    -literal
                    for key, literal in literal_of.items()
                    if key not in present and literal
                ]
                answer = controller.solve(len(steps), _SHORTENING_CONFLICTS, assumptions=absent)
                steps = steps if answer.steps is None else answer.steps
        return [step for step in steps if step]


class ShortestWholePlan:
    """An engine for the fewest steps under the user's rules. It decides each horizon in turn."""

    def __init__(self, problem: Problem, options: Options, monitor: Monitor) -> None:
        self._problem = problem
        self._options = options
        self._monitor = monitor

    def turns(self, incumbent: Incumbent) -> Turns:
        problem, limit = self._problem, self._options.max_steps
        built = steps_program(problem, "forward")
        program, horizon = built.text + programs.rules(["state_first"]), built.first_horizon
        plans = WholePlans(problem, self._options, self._monitor, program, TUNING)
        work: Work = 0
        while True:
            incumbent.raise_bound(horizon, "horizons")
            yield work
            horizon = max(horizon, incumbent.lower_bound)
            if limit is not None and horizon > limit:
                raise StepLimit.at(limit)
            controller, conflicts = plans.controller(horizon), _FIRST_CONFLICTS
            while (answer := plans.solve(controller, conflicts=conflicts)).steps is None:
                if answer.exhausted:
                    break
                yield work + controller.work
                conflicts *= 2
            if answer.steps is not None:
                incumbent.offer(answer.steps, "clingo")
                return
            horizon, work = horizon + 1, work + controller.work


class AnyWholePlan:
    """An engine for any plan under the user's rules, at a few growing horizons in turn."""

    def __init__(self, problem: Problem, options: Options, monitor: Monitor) -> None:
        self._problem = problem
        self._options = options
        self._monitor = monitor

    def turns(self, incumbent: Incumbent) -> Turns:
        problem, limit = self._problem, self._options.max_steps
        program = programs.forall_step(problem.task, "forward", Facts(problem))
        program += programs.rules(["heuristic"])
        plans = WholePlans(problem, self._options, self._monitor, program, ["--heuristic=Domain"])
        fewest = problem.first_goal_layer  # no shorter plan exists
        longest = -1  # of the horizons opened so far
        solvers: list[Controller] = []
        work: Work = 0
        for turn in count():
            if limit is not None and fewest > limit:
                raise StepLimit.at(limit)
            if longest != limit and (not solvers or _has_searched_enough(solvers)):
                longest = _horizon_after(longest, fewest, limit)
                del solvers[1 : 2 - _MOST_SOLVERS]  # the shortest stays, so that it is decided
                solvers.append(plans.controller(longest, fewest))
                yield (work := work + solvers[-1].work)
            for solver in list(solvers):
                before = solver.work
                answer = plans.solve(solver, conflicts=_CONFLICTS_PER_TURN * (1 + turn // 20))
                if answer.steps is not None:
                    incumbent.offer(answer.steps, "clingo")
                    return
                if answer.exhausted:
                    fewest = solver.horizon + 1
                    solvers = [each for each in solvers if each.horizon >= fewest]
                yield (work := work + solver.work - before)


def _horizon_after(longest: int, fewest: int, limit: int | None) -> int:
    horizon = max(fewest, longest + 1, round(longest * _GROWTH))
    return horizon if limit is None else min(horizon, limit)


def _has_searched_enough(solvers: list[Controller]) -> bool:
    """Whether a longer horizon is due: the newest has had as much search as grounding."""
    newest = solvers[-1]
    return 2 * newest.search_work > newest.work and newest.rules < _MOST_RULES


class CheaperWholePlans:
    """An engine for the cheapest plan under the user's rules, or apart from `earlier` plans.

    No such plan has fewer steps than `first_horizon`.
    """

    def __init__(
        self, plans: WholePlans, first_horizon: int, earlier: Sequence[Steps] = ()
    ) -> None:
        self._plans = plans
        self._first_horizon = first_horizon
        self._earlier = earlier

    def turns(self, incumbent: Incumbent) -> Turns:
        plans, limit = self._plans, self._plans.options.max_steps
        cheapest_step = min(plans.problem.task.costs, default=0)  # no step is empty
        work: Work = 0
        for horizon in count(self._first_horizon):
            incumbent.raise_bound(
                int(min(incumbent.upper_bound, horizon * cheapest_step)), "horizons"
            )
            yield work
            if limit is not None and horizon > limit:
                raise StepLimit.on_cost(limit)
            controller = plans.controller(horizon)
            plans.add_costs(controller)
            controller.ground(("charge", []))
            for number, steps in enumerate(self._earlier):
                plans.exclude(controller, number, steps)
            while True:
                most_cost = None if incumbent.plan is None else int(incumbent.upper_bound) - 1
                plan = plans.solve(controller, most_cost).steps
                if plan is None or not incumbent.offer(
                    plan, "clingo"
                ):  # nothing was left to minimise
                    break
                yield work + controller.work
            work += controller.work
