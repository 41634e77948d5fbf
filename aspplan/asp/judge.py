"""Judge a finished plan by the user's rules, at the cost of grounding them for that plan alone."""

import clingo
import numpy as np

from aspplan.arrays.rows import ints
from aspplan.asp import programs
from aspplan.asp.controller import WeightsTooLarge
from aspplan.asp.facts import named_term, word_facts
from aspplan.asp.rules.overflow import ground_with_checks
from aspplan.asp.weight_guard import WeightGuard
from aspplan.plans.action_elimination import without_redundant
from aspplan.solving.problem import Problem
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Steps

Penalty = dict[int, int]  # the sum of the weak constraints on each level

_WORK_PER_CHARACTER: Work = 0.4
_WORK_PER_CONFLICT: Work = 20
_CONFLICTS = 100_000  # for one plan; only rules that guess atoms of their own have any
_MOST_TRIALS = 200  # of shorter plans, for one plan


def is_lower(penalty: Penalty, other: Penalty) -> bool:
    levels = sorted(penalty.keys() | other.keys(), reverse=True)
    return [penalty.get(each, 0) for each in levels] < [other.get(each, 0) for each in levels]


def _filled(steps: Steps) -> Steps:
    return [step for step in steps if step]


class Judge:
    """The rules of one problem. Preferences count only if asked for."""

    def __init__(self, problem: Problem, with_preferences: bool = False) -> None:
        assert problem.user_program
        self._problem = problem
        self._user = user = problem.user_program
        self._program = programs.rules(["words"]) + user.rules + user.preferences * with_preferences
        self._seen = np.array([name in user.fluents for name in problem.task.fluents], dtype=bool)
        self.work: Work = 0
        self.has_given_up = False  # whether some verdict fell short for lack of conflicts

    def penalty(self, steps: Steps) -> Penalty | None:
        """The least that a plan pays; None unless it is seen to obey the rules in these steps."""
        if (states := self._states(steps)) is None:
            return None
        program = self._program + self._facts(steps, states)
        self.work += 2 * MILLISECOND + _WORK_PER_CHARACTER * len(program)
        control = clingo.Control(["--warn=none", f"--solve-limit={_CONFLICTS}"])
        found: list[Penalty] = []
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
            own = self.penalty(_filled(other))
            return own is not None and not is_lower(penalty, own)

        bare = without_redundant(self._problem, steps)
        if bare == steps or is_as_good(bare):
            return bare
        occurrences = [(at, action) for at, step in enumerate(steps) for action in step]
        trials = 0
        # From the end, so that an action goes before the one that a rule demands for it.
        for position, action in reversed(occurrences):
            other = self._without(steps, position, action) if action in steps[position] else None
            if other is None:
                continue
            if is_as_good(other):
                steps = other
            if (trials := trials + 1) == _MOST_TRIALS:
                break
        return _filled(steps)

    def _without(self, steps: Steps, position: int, action: int) -> Steps | None:
        """The plan without an action and all that then fails to apply, if it reaches the goal."""
        executor, kept = self._problem.executor, list[list[int]]()
        state: int | None = executor.initial
        for at, step in enumerate(steps):
            if state is None:
                return None
            own = (each for each in step if (at, each) != (position, action))
            kept.append([each for each in own if executor.operator(each).applies(state)])
            state = executor.after(state, list(map(executor.operator, kept[-1])))
        return kept if state is not None and executor.is_goal(state) else None

    def _states(self, steps: Steps) -> list[int] | None:
        """The state at first and after each step. A plan from a smaller task may not have these."""
        executor = self._problem.executor
        states = [executor.initial]
        for step in steps:
            operators = list(map(executor.operator, step))
            state = executor.after(states[-1], operators, all_exact=self._user.uses_holds)
            if state is None or (len(step) > 1 and self._interferes(step)):
                return None
            states.append(state)
        return states

    def _interferes(self, step: list[int]) -> bool:
        interference = self._problem.interference
        reads, breaks = (
            rows.take(ints(step)).lists() for rows in (interference.reads, interference.breaks)
        )
        read, broken = set[int](), set[int]()
        for own_reads, own_breaks in zip(reads, breaks, strict=True):
            if not (read.isdisjoint(own_breaks) and broken.isdisjoint(own_reads)):
                return True
            read.update(own_reads)
            broken.update(own_breaks)
        return False

    def _facts(self, steps: Steps, states: list[int]) -> str:
        """The vocabulary, as far as the rules can see it."""
        task, user = self._problem.task, self._user
        taken = ((task.actions[each], at) for at, step in enumerate(steps, 1) for each in step)
        seen = [(name, at) for name, at in taken if name in user.actions]
        parts = [
            f"user_step(1..{len(steps)}). user_last({len(steps)}).\n",
            word_facts(user.all_actions or {name for name, _ in seen}),
            *(f"user_occurs({named_term('action', name)},{at}).\n" for name, at in seen),
            *(
                f"user_holds({named_term('fluent', atom)},0..{len(steps)}).\n"
                for atom in user.always
            ),
        ]
        for at, state in enumerate(states if user.fluents else ()):
            true = (self._problem.executor.flags_of(state) & self._seen).nonzero()[0].tolist()
            parts += [
                f"user_holds({named_term('fluent', task.fluents[each])},{at}).\n" for each in true
            ]
        return "".join(parts)
