"""Search under rules that judge a plan as a whole: the user's, and differing from earlier plans.

Such rules cannot be grounded a layer at a time, so each horizon gets a control of its own.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from aspplan.asp import programs
from aspplan.asp.controller import Answer, Controller
from aspplan.asp.facts import Facts, facts
from aspplan.asp.weight_guard import WeightGuard
from aspplan.options import Options
from aspplan.plans.action_elimination import without_redundant
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem
from aspplan.support.work import Meter
from aspplan.task import Steps

_SHORTENING_CONFLICTS = 2_000


class WholePlans:
    """Makes solvers for plans of one length, under rules that judge a plan as a whole.

    The default `program` breaks no symmetry: of several symmetric plans, it might keep just one
    that was found earlier and is now excluded.
    """

    def __init__(
        self,
        problem: Problem,
        options: Options,
        monitor: Monitor,
        meter: Meter,
        program: str | None = None,
        arguments: Sequence[str] = (),
        with_preferences: bool = False,
    ) -> None:
        self.problem = problem
        self._options = options
        self._monitor = monitor
        self._meter = meter
        self._arguments = ["--models=1", *arguments]
        self._program = program or programs.forall_step(problem.task, "forward", Facts(problem))
        self._program += programs.rules(["alternatives", "action_cost"])
        self._program += programs.whole_rules(problem, with_preferences)
        self._newest: Controller | None = None
        self._excluded: list[Steps] = []  # in the newest solver

    def is_grounded(self, horizon: int) -> bool:
        """Whether the newest solver is the one for this horizon."""
        return self._newest is not None and self._newest.horizon == horizon

    def solver(self, horizon: int, fewest: int | None = None) -> Controller:
        """The solver for plans of `horizon` steps; under rules, of `fewest` steps up to that.

        It is a new one, unless the last call asked for the same horizon.
        """
        if self._newest is None or not self.is_grounded(horizon):
            self._monitor.begin("program")
            self._newest, self._excluded = None, []  # frees its memory before the next is built
            self._newest = controller = Controller(
                self.problem,
                self._program,
                self._options,
                self._monitor,
                self._meter,
                self._arguments,
            )
            controller.extend(horizon)
            guard = WeightGuard(controller.control)
            controller.ground(("user", [horizon if fewest is None else fewest, horizon]))
            guard.check()
        return self._newest

    def add_costs(self, controller: Controller) -> None:
        costs = self.problem.task.costs
        controller.control.add("costs", [], facts("cost", range(len(costs)), costs))
        controller.ground(("costs", []))

    def exclude(self, plans: Sequence[Steps]) -> None:
        """Make every model of the newest solver leave out something of each of these plans."""
        controller = self._newest
        assert controller
        for steps in plans:
            if steps not in self._excluded:
                number, times = len(self._excluded), Counter(chain.from_iterable(steps))
                took = facts("took", [number] * len(times), times, times.values())
                controller.control.add(f"took{number}", [], took)
                controller.ground((f"took{number}", []))
                controller.ground(("differ", [number, controller.horizon]))
                self._excluded.append(steps)

    def solve(
        self,
        controller: Controller,
        conflicts: int,
        most_cost: int | None = None,
        drafts: Incumbent[Steps] | None = None,
    ) -> Answer:
        """Look for a plan within the cost, and take the spare actions out of it.

        The incumbent `drafts` gets the plan as a draft first, in case a limit ends the shortening.
        """
        mode = "ignore" if most_cost is None else f"enum,{most_cost}"
        controller.configure("solve", opt_mode=mode)
        answer = controller.solve(controller.horizon, conflicts)
        if answer.steps is None:
            return answer
        if drafts:
            drafts.draft(answer.without_empty_steps)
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
