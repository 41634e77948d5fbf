"""Search under rules that judge a plan as a whole: the user's, and differing from earlier plans.

Such rules cannot be grounded a layer at a time, so each horizon gets a control of its own. Symmetry
breaking and progress rules are left out, as the plans that they keep may be forbidden ones.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, count

from aspplan.analysis.landmarks import find_landmarks
from aspplan.arrays.rows import ints
from aspplan.asp import programs
from aspplan.asp.controller import Controller
from aspplan.asp.facts import Facts, facts
from aspplan.options import Options
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Found, Problem, StepLimit, Steps
from aspplan.solving.refuter import Refuter
from aspplan.solving.shortening import without_redundant

_LANDMARK_WORK = 10**8
_SHORTENING_CONFLICTS = 2_000
_EXTRA_STEPS = 4  # further plans may have twice the steps of the first, and this many more


class WholePlans:
    def __init__(self, problem: Problem, options: Options, monitor: Monitor) -> None:
        self._problem = problem
        self._options = options
        self._monitor = monitor
        self._facts = Facts(problem, named=True)
        self._program = programs.forall_step(problem.task, "forward", self._facts)
        self._program += programs.rules(["alternatives", "action_cost"]) + problem.user_program
        if options.mode == "cost":
            actions = self._facts.actions(ints(range(len(problem.task.actions))))
            self._program += facts("cost", actions, problem.task.costs)

    def first(self) -> Iterator[Found]:
        """A plan of fewest steps; in mode `cost`, cheaper ones until none can be."""
        problem, options = self._problem, self._options
        refuter, work = Refuter(problem), 0.0
        for horizon in count(problem.first_goal_layer):
            if options.max_steps is not None and horizon > options.max_steps:
                raise StepLimit.at(options.max_steps)
            if options.mode == "steps":
                yield Found(lower_bound=horizon)
            controller = self._controller(horizon)
            if (steps := self._solve(controller)) is not None:
                yield Found(steps, optimal=options.mode == "steps")
                if options.mode == "cost":
                    yield from self._cheaper(horizon, problem.cost_of(steps))
                return
            refuter.keep_up_with(work := work + controller.work)

    def _cheaper(self, first_horizon: int, upper: int) -> Iterator[Found]:
        """No step is empty, so a plan of n steps costs at least n times the cheapest action."""
        task, limit = self._problem.task, self._options.max_steps
        landmarks = find_landmarks(task, ints(task.costs), _LANDMARK_WORK)
        lower = sum(landmark.cost for landmark in landmarks)
        for horizon in count(first_horizon):
            lower = min(upper, max(lower, horizon * min(task.costs, default=0)))
            yield Found(lower_bound=lower, optimal=lower == upper)
            if lower == upper:
                return
            if limit is not None and horizon > limit:
                raise StepLimit.on_cost(limit)
            controller = self._controller(horizon)
            controller.ground(("charge", []))
            while upper > lower and (steps := self._solve(controller, upper - 1)) is not None:
                if self._problem.cost_of(steps) >= upper:  # nothing was left to minimise
                    break
                upper = self._problem.cost_of(steps)
                yield Found(steps)

    def further(self, first: Steps) -> Iterator[Steps]:
        """Plans that each leave out something of every earlier one."""
        plans, limit = [first], self._options.max_steps
        limit = 2 * len(first) + _EXTRA_STEPS if limit is None else limit
        # Only under the user's rules must a plan fill its horizon.
        start = self._problem.first_goal_layer if self._problem.user_program else len(first)
        for horizon in range(start, limit + 1):
            controller, excluded = self._controller(horizon), 0
            while True:
                for number in range(excluded, excluded := len(plans)):
                    self._exclude(controller, number, plans[number])
                if (steps := self._solve(controller)) is None:
                    break
                plans.append(steps)
                yield steps
        raise StepLimit(
            f"found {len(plans)} of {self._options.plans} plans: every other plan of at most "
            f"{limit} steps takes all the actions of one of these"
        )

    def _controller(self, horizon: int) -> Controller:
        self._monitor.begin("program")
        controller = Controller(
            self._problem, self._program, self._options, self._monitor, ["--models=1"], self._facts
        )
        controller.extend(horizon)
        controller.ground(("user", [horizon]))
        return controller

    def _exclude(self, controller: Controller, number: int, steps: Steps) -> None:
        times = Counter(chain.from_iterable(steps))
        took = facts(
            "took", [number] * len(times), self._facts.actions(ints(list(times))), times.values()
        )
        controller.control.add(f"took{number}", [], took)
        controller.ground((f"took{number}", []))
        controller.ground(("differ", [number, controller.horizon]))

    def _solve(self, controller: Controller, most_cost: int | None = None) -> Steps | None:
        mode = "ignore" if most_cost is None else f"enum,{most_cost}"
        controller.configure("solve", opt_mode=mode)
        steps = controller.solve(controller.horizon).steps
        if steps is None:
            return None
        self._monitor.begin("shortening")
        if not self._problem.user_program:
            return without_redundant(self._problem, steps)
        return self._shortened(controller, steps)

    def _shortened(self, controller: Controller, steps: Steps) -> Steps:
        """The solver itself drops actions, as it alone knows what the user's rules demand."""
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
