"""Look for any plan, at several horizons in turn that share one solver."""

import math
from collections.abc import Callable
from itertools import count

import numpy as np

from aspplan.asp import programs
from aspplan.asp.controller import Controller
from aspplan.asp.exists_step import chain_facts, execution_ranks
from aspplan.asp.facts import Facts
from aspplan.options import Options
from aspplan.solving.engine import Incumbent, Turns
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem, StepLimit, Steps
from aspplan.support.work import Work

_GROWTH = 1.4  # from one horizon to the next
_CONFLICTS = 200  # for each turn; it grows slowly, so that every horizon is decided in the end
_SET_UP_PER_ENTRY: Work = 15
_SEARCH_PER_NEW_RULE: Work = 6  # what the open horizons get before a longer one is grounded
_MEGABYTES_PER_ENTRY = 400e-6
LAYERS_OF_FACTS = 3  # that take as much memory
_MOST_RULES = 3_000_000  # keeps memory near one gigabyte, unless all shorter horizons fail


def first_megabytes(problem: Problem) -> float:
    """About the memory that clingo takes for the facts of a problem and a first layer."""
    return _MEGABYTES_PER_ENTRY * problem.entries


class Horizons:
    """A complete engine for any plan. A turn grounds a layer, or searches one horizon for a while.

    Under `--max-steps` or rules, steps mean what they do in a plan; else they are exists-steps.
    `finish` turns a model, its actions in an order that executes, into the plan to offer. Where
    `longest` steps are too few, it raises `StepLimit`.
    """

    def __init__(
        self,
        problem: Problem,
        options: Options,
        monitor: Monitor,
        finish: Callable[[Steps], Steps],
        longest: int | None,
        label: str = "",
    ) -> None:
        self._problem = problem
        self._options = options
        self._monitor = monitor
        self._finish = finish
        self._label = label
        self._longest = longest
        self.work: Work = 0
        self.megabytes = first_megabytes(problem)  # with the layer that comes next

    def turns(self, incumbent: Incumbent) -> Turns:
        self.work = _SET_UP_PER_ENTRY * self._problem.entries
        yield self.work
        controller, ranks = self._start()
        last = math.inf if self._longest is None else self._longest
        open_horizons: list[int] = []
        following = self._problem.first_goal_layer
        searched: Work = 0
        for turn in count():
            rules = controller.rules * following / max(1, controller.horizon)
            price = _SEARCH_PER_NEW_RULE * (rules - controller.rules)
            affordable = rules < _MOST_RULES and searched > price
            if last not in open_horizons and (affordable or not open_horizons):
                open_horizons.append(newest := int(min(following, last)))
                following, searched = max(newest + 1, round(newest * _GROWTH)), 0
                while controller.horizon < newest:
                    controller.extend(controller.horizon + 1)
                    yield self._account(controller)
            for horizon in list(open_horizons):
                before = controller.search_work
                answer = controller.solve(horizon, _CONFLICTS * (1 + turn // 100))
                searched += controller.search_work - before
                self._account(controller)
                if answer.steps is not None:
                    steps = [sorted(step, key=ranks.__getitem__) for step in answer.steps]
                    incumbent.offer(self._finish(steps), "clingo")
                    return
                if answer.exhausted:
                    if horizon == last:
                        raise StepLimit.at(horizon)
                    open_horizons = [each for each in open_horizons if each > horizon]
                    controller.retire(horizon)
                yield self.work

    def _account(self, controller: Controller) -> Work:
        self.work = max(self.work, controller.work)
        layers = controller.horizon + LAYERS_OF_FACTS
        self.megabytes = first_megabytes(self._problem) * layers / LAYERS_OF_FACTS
        return self.work

    def _start(self) -> tuple[Controller, list[int]]:
        """The controller, and the position of each action within a step."""
        problem, options = self._problem, self._options
        task, facts = problem.task, Facts(problem)
        self._monitor.begin("program")
        ranks = np.arange(len(task.actions))
        if options.max_steps is None and not problem.user_program:
            interference = problem.interference.contended()
            ranks = execution_ranks(interference)
            program = programs.rules([*programs.transitions(task, options.encoding), "exists_step"])
            program += facts.task() + facts.cover() + chain_facts(interference, ranks)
        else:
            program = programs.forall_step(task, options.encoding, facts)
        program += programs.rules(["heuristic"]) + programs.layered_rules(problem)
        controller = Controller(problem, program, options, self._monitor, ["--heuristic=Domain"])
        controller.label = self._label
        return controller, ranks.tolist()
