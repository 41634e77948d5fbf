"""Judge a finished plan by the user's rules, at the cost of grounding them for that plan alone."""

import clingo
import numpy as np

from aspplan.asp import programs
from aspplan.asp.controller import WeightsTooLarge
from aspplan.asp.facts import named_term, word_facts
from aspplan.asp.rules.overflow import ground_with_checks
from aspplan.asp.weight_guard import WeightGuard
from aspplan.plans.action_elimination import without_action, without_redundant
from aspplan.solving.problem import Problem
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Steps

PenaltyByLevel = dict[int, int]  # the sum of the weak constraints on each level

_WORK_PER_CHARACTER: Work = 0.4
_WORK_PER_CONFLICT: Work = 20
_CONFLICTS = 100_000  # for one plan; only rules that guess atoms of their own have any
_MOST_TRIALS = 200  # of shorter plans, for one plan


def is_lower(penalty: PenaltyByLevel, other: PenaltyByLevel) -> bool:
    """Whether a penalty is below another. A higher level outweighs all lower ones.

    >>> is_lower({2: 0, 1: 9}, {2: 1})
    True
    """
    levels = sorted(penalty.keys() | other.keys(), reverse=True)
    return [penalty.get(level, 0) for level in levels] < [other.get(level, 0) for level in levels]


def _filled(steps: Steps) -> Steps:
    return [step for step in steps if step]


class Judge:
    """Says whether finished plans obey the user's rules, and shortens those that do.

    The weak constraints give a plan a penalty only `with_preferences`.
    """

    def __init__(self, problem: Problem, with_preferences: bool = False) -> None:
        assert problem.user_program
        self._problem = problem
        self._user = user = problem.user_program
        self._program = programs.rules(["words"]) + user.rules
        if with_preferences:
            self._program += user.preferences
        self._seen = np.array([name in user.fluents for name in problem.task.fluents], dtype=bool)
        self.work: Work = 0
        self.has_given_up = False  # whether some verdict fell short for lack of conflicts

    def penalty(self, steps: Steps) -> PenaltyByLevel | None:
        """The least that a plan pays; None unless it is seen to obey the rules in these steps."""
        if (states := self._states(steps)) is None:
            return None
        program = self._program + self._facts(steps, states)
        self.work += 2 * MILLISECOND + _WORK_PER_CHARACTER * len(program)
        control = clingo.Control(["--warn=none", f"--solve-limit={_CONFLICTS}"])
        found: list[PenaltyByLevel] = []
        guard = WeightGuard(control)
        try:
            control.add(program)
            ground_with_checks(control)
            result = control.solve(
                on_model=lambda model: found.append(
                    dict(zip(model.priority, model.cost, strict=True))
                )
            )
        except RuntimeError as error:
            if "too large" not in str(error):
                raise
            raise self._user.overflow or WeightsTooLarge from error
        guard.check()
        self.work += _WORK_PER_CONFLICT * control.statistics["solving"]["solvers"]["conflicts"]
        self.has_given_up |= not (result.exhausted or (found and not found[-1]))
        return found[-1] if found else None

    def shortened(self, steps: Steps) -> Steps:
        """A plan that obeys the rules, without the actions that it can spare at no penalty."""
        steps = _filled(steps)
        if (penalty := self.penalty(steps)) is None:
            assert self.has_given_up
            return steps

        def is_as_good(other: Steps) -> bool:
            other_penalty = self.penalty(_filled(other))
            return other_penalty is not None and not is_lower(penalty, other_penalty)

        bare = without_redundant(self._problem, steps)
        if bare == steps or is_as_good(bare):
            return bare
        occurrences = [(position, action) for position, step in enumerate(steps) for action in step]
        trials = 0
        # From the end, so that an action goes before the one that a rule demands for it.
        for position, action in reversed(occurrences):
            if action not in steps[position]:
                continue
            if (other := without_action(self._problem, steps, position, action)) is None:
                continue
            if is_as_good(other):
                steps = other
            trials += 1
            if trials == _MOST_TRIALS:
                break
        return _filled(steps)

    def _states(self, steps: Steps) -> list[int] | None:
        """The state at first and after each step; None if some step does not execute.

        That can happen to a plan that was found for a smaller task.
        """
        executor = self._problem.executor
        states = [executor.initial]
        for step in steps:
            operators = list(map(executor.operator, step))
            state = executor.after(states[-1], operators, all_exact=self._user.uses_holds)
            if state is None or self._problem.interference.occurs_within(step):
                return None
            states.append(state)
        return states

    def _facts(self, steps: Steps, states: list[int]) -> str:
        """The facts that describe a plan and its states, as far as the rules can see them."""
        task, user = self._problem.task, self._user
        taken = (
            (task.actions[action], time) for time, step in enumerate(steps, 1) for action in step
        )
        seen = [(name, time) for name, time in taken if name in user.actions]
        parts = [
            f"user_step(1..{len(steps)}). user_last({len(steps)}).\n",
            word_facts(user.all_actions or {name for name, _ in seen}),
            *(f"user_occurs({named_term('action', name)},{time}).\n" for name, time in seen),
            *(
                f"user_holds({named_term('fluent', atom)},0..{len(steps)}).\n"
                for atom in user.always
            ),
        ]
        for time, state in enumerate(states if user.fluents else ()):
            true = (self._problem.executor.flags_of(state) & self._seen).nonzero()[0].tolist()
            parts += [
                f"user_holds({named_term('fluent', task.fluents[fluent])},{time}).\n"
                for fluent in true
            ]
        return "".join(parts)
