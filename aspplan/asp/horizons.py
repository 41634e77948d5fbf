"""Look for any plan, at several horizons in turn that share one solver."""

import math
from collections.abc import Generator
from itertools import count

import numpy as np

from aspplan.asp import programs
from aspplan.asp.controller import Controller
from aspplan.asp.exists_step import chain_facts, execution_ranks
from aspplan.asp.facts import Facts
from aspplan.options import Options
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem, Steps

_GROWTH = 1.4
_CONFLICTS = 200  # for each turn; it grows slowly, so that every horizon is decided in the end
_SEARCH_PER_NEW_RULE = 6  # work that the open horizons get before a longer one is grounded
_MOST_RULES = 3_000_000  # keeps memory near one gigabyte, unless all shorter horizons fail


class Horizons:
    """Under a step limit, steps mean what they mean in a plan; else they are exists-steps."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        monitor: Monitor,
        label: str = "",
        longest: int | None = None,
    ) -> None:
        self._problem = problem
        self._options = options
        self._monitor = monitor
        self._label = label
        self.steps: Steps | None = None  # the actions of each in an order that executes
        self.horizon = 0
        self._longest = longest
        self.gave_up = False  # no plan has `longest` steps or fewer
        self.work = 0.0
        self._turns = self._search()

    def advance(self) -> None:
        """Take one turn: ground a layer, or search one horizon under a conflict budget."""
        self.work = max(self.work, next(self._turns))

    def close(self) -> None:
        """Free the solver now; the garbage collector cannot see how large it is."""
        self._turns.close()

    def _start(self) -> tuple[Controller, list[int]]:
        """The controller, and the position of each action within a step."""
        problem, options = self._problem, self._options
        task, facts = problem.task, Facts(problem)
        self._monitor.begin("program")
        ranks = np.arange(len(task.actions))
        if options.max_steps is None:
            interference = problem.interference.contended()
            ranks = execution_ranks(interference)
            program = programs.rules([*programs.transitions(task, options.encoding), "exists_step"])
            program += facts.task() + facts.cover() + chain_facts(interference, ranks)
        else:
            program = programs.forall_step(task, options.encoding, facts)
        program += programs.rules(["heuristic"])
        controller = Controller(problem, program, options, self._monitor, ["--heuristic=Domain"])
        controller.label = self._label
        return controller, ranks.tolist()

    def _search(self) -> Generator[float, None, None]:
        # The first turn only names the price of starting, so that cheaper searches go first.
        yield 15.0 * self._problem.entries
        controller, ranks = self._start()
        last = math.inf if self._longest is None else self._longest
        open_horizons: list[int] = []
        following = self._problem.first_goal_layer
        searched = 0.0
        for turn in count():
            rules = controller.rules * following / max(1, self.horizon)
            price = _SEARCH_PER_NEW_RULE * (rules - controller.rules)
            affordable = rules < _MOST_RULES and searched > price
            if last not in open_horizons and (affordable or not open_horizons):
                self.horizon = int(min(following, last))
                following = max(self.horizon + 1, round(self.horizon * _GROWTH))
                open_horizons.append(self.horizon)
                searched = 0.0
                while controller.horizon < self.horizon:
                    controller.extend(controller.horizon + 1)
                    yield controller.work
            for horizon in list(open_horizons):
                before = controller.search_work
                answer = controller.solve(horizon, _CONFLICTS * (1 + turn // 100))
                searched += controller.search_work - before
                if answer.steps is not None:
                    self.steps = [sorted(step, key=ranks.__getitem__) for step in answer.steps]
                elif answer.exhausted:
                    open_horizons = [each for each in open_horizons if each > horizon]
                    self.gave_up = horizon == last
                    controller.retire(horizon)
                yield controller.work
