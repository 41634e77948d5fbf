"""Search under rules that judge a plan as a whole: the user's, and differing from earlier plans.

Such rules cannot be grounded a layer at a time, so each horizon gets a control of its own. Symmetry
breaking and progress rules are left out, as the plans that they keep may be forbidden ones.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, count

from aspplan.arrays.rows import ints
from aspplan.asp import programs
from aspplan.asp.controller import Answer, Controller
from aspplan.asp.facts import Facts, facts
from aspplan.options import Options
from aspplan.solving.engine import Board, Turns
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem, StepLimit, Steps
from aspplan.solving.shortening import without_redundant
from aspplan.solving.work import Work

_SHORTENING_CONFLICTS = 2_000


class WholePlans:
    """The program for whole plans, and the questions that it answers."""

    def __init__(
        self, problem: Problem, options: Options, monitor: Monitor, with_costs: bool = False
    ) -> None:
        self.problem = problem
        self.options = options
        self._monitor = monitor
        self._facts = Facts(problem, named=True)
        self._program = programs.forall_step(problem.task, "forward", self._facts)
        self._program += programs.rules(["alternatives", "action_cost"])
        if user := problem.user_program:
            self._program += programs.rules(["vocabulary"]) + user.facts
            self._program += f"#program user(_n).\n{user.rules}#program base.\n"
        if with_costs:
            actions = self._facts.actions(ints(range(len(problem.task.actions))))
            self._program += facts("cost", actions, problem.task.costs)

    def controller(self, horizon: int) -> Controller:
        """A new solver for plans of this many steps."""
        self._monitor.begin("program")
        controller = Controller(
            self.problem, self._program, self.options, self._monitor, ["--models=1"], self._facts
        )
        controller.extend(horizon)
        controller.ground(("user", [horizon]))
        return controller

    def exclude(self, controller: Controller, number: int, steps: Steps) -> None:
        """Make every model leave out something of an earlier plan."""
        times = Counter(chain.from_iterable(steps))
        took = facts(
            "took", [number] * len(times), self._facts.actions(ints(list(times))), times.values()
        )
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
        number_of = self._facts.action_numbers()
        literal_of = {}
        for atom in controller.control.symbolic_atoms.by_signature("happens", 2):
            action, step = atom.symbol.arguments
            literal_of[step.number - 1, number_of[action]] = atom.literal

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
        return steps


class ShortestWholePlan:
    """An engine for the fewest steps under the user's rules. A turn decides one horizon."""

    def __init__(self, plans: WholePlans) -> None:
        self._plans = plans

    def turns(self, board: Board) -> Turns:
        plans, limit = self._plans, self._plans.options.max_steps
        work: Work = 0
        for horizon in count(plans.problem.first_goal_layer):
            if limit is not None and horizon > limit:
                raise StepLimit.at(limit)
            board.raise_bound(horizon, "horizons")
            yield work
            controller = plans.controller(horizon)
            if (steps := plans.solve(controller).steps) is not None:
                board.offer(steps, "clingo")
                return
            work += controller.work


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

    def turns(self, board: Board) -> Turns:
        plans, limit = self._plans, self._plans.options.max_steps
        cheapest_step = min(plans.problem.task.costs, default=0)  # no step is empty
        work: Work = 0
        for horizon in count(self._first_horizon):
            board.raise_bound(int(min(board.upper_bound, horizon * cheapest_step)), "horizons")
            yield work
            if limit is not None and horizon > limit:
                raise StepLimit.on_cost(limit)
            controller = plans.controller(horizon)
            controller.ground(("charge", []))
            for number, steps in enumerate(self._earlier):
                plans.exclude(controller, number, steps)
            while True:
                most_cost = None if board.plan is None else int(board.upper_bound) - 1
                plan = plans.solve(controller, most_cost).steps
                if plan is None or not board.offer(plan, "clingo"):  # nothing was left to minimise
                    break
                yield work + controller.work
            work += controller.work
