"""Search for initial facts that give a task a plan: clingo proposes, and a planner confirms."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from aspplan.explaining.candidates import USUAL, Candidates
from aspplan.explaining.possible import Possible
from aspplan.explaining.relaxed_goal import goal_parts, rules_with_goals
from aspplan.explaining.repair_program import RepairProgram
from aspplan.explanation import Repair
from aspplan.model.expressions import Atom
from aspplan.model.formulas import atom_text, literals_in
from aspplan.model.lifted import LiftedTask
from aspplan.plan import Plan
from aspplan.solving.problem import Unsolvable
from aspplan.support.work import MILLISECOND, Work

_MOST_REPAIRS = 3
_MOST_TRIES = 200  # in each round
_MOST_TRIES_WITH_NUMBERS = 12  # which the proposals ignore, and which make each try dearer
_TRIES_AFTER_SUCCESS = 6
_MOST_UNDECIDED = 4  # in each round; the first of them then gets the longer budget
_BUDGET, _LONGER_BUDGET = 1_000 * MILLISECOND, 20_000 * MILLISECOND

# A plan for the task with these facts added, or None within the budget. Raises `Unsolvable`.
Confirm = Callable[[list[Atom], Work], Plan | None]


class _Round(NamedTuple):
    """One kind of repair to look for."""

    with_odd: bool
    assumed: dict[str, bool]


# Adding a goal is the last resort, but is found early, in case a limit cuts the search short.
_ROUNDS = (
    _Round(False, {"several": False, "goal": False}),
    _Round(False, {"goal": True}),
    _Round(True, {"several": False, "goal": False, "odd": True}),
    _Round(False, {"several": True, "goal": False}),
    _Round(True, {"several": True, "goal": False, "odd": True}),
)


def find_repairs(task: LiftedTask, possible: Possible, confirm: Confirm) -> Iterator[list[Repair]]:
    """Yield all repairs so far whenever one is confirmed. A repair that adds a goal comes last."""
    parts, candidates = goal_parts(task, possible), Candidates(task)
    rules, goals = rules_with_goals(task, parts)
    basic, initial = task.signatures.keys() - task.derived, set(task.initial)
    literals = (literal for part in parts for literal in literals_in(part))
    goal_facts = dict.fromkeys(
        literal[:2]
        for literal in literals
        if literal.positive
        and literal.predicate in basic
        and not literal.free
        and literal[:2] not in initial
    )
    read = {
        literal.predicate
        for part in task.conditions()
        for literal in literals_in(part)
        if literal.positive
    }

    @cache
    def program(with_odd: bool) -> RepairProgram:
        facts = dict.fromkeys(goal_facts, USUAL) | candidates.of(sorted(read & basic), with_odd)
        return RepairProgram(task, possible, rules, goals, facts, goal_facts)

    tries = _MOST_TRIES_WITH_NUMBERS if task.has_numeric_state else _MOST_TRIES
    last_resort: list[Repair] = []
    for with_odd, assumed in _ROUNDS:
        repairs: list[Repair] = []
        for repair in _confirmed(program(with_odd), assumed, confirm, tries):
            if assumed["goal"]:
                last_resort = [repair]
                yield last_resort
                break
            repairs = sorted([*repairs, repair], key=lambda found: len(found.add))
            yield repairs + last_resort
            if len(repairs) == _MOST_REPAIRS:
                break
        if repairs:
            return


def _confirmed(
    program: RepairProgram, assumed: dict[str, bool], confirm: Confirm, tries_left: int
) -> Iterator[Repair]:
    """The proposals of one round for which a plan is found."""
    undecided, has_succeeded = list[list[Atom]](), False
    while tries_left and len(undecided) < _MOST_UNDECIDED and (facts := program.propose(**assumed)):
        tries_left -= 1
        try:
            plan = confirm(facts, _BUDGET)
        except Unsolvable:
            continue
        if plan is None:
            undecided.append(facts)
            continue
        program.forbid_supersets(facts)
        tries_left, has_succeeded = min(tries_left, _TRIES_AFTER_SUCCESS), True
        yield _repair(facts, plan)
    if undecided and not has_succeeded:
        with suppress(Unsolvable):
            if plan := confirm(undecided[0], _LONGER_BUDGET):
                yield _repair(undecided[0], plan)


def _repair(facts: list[Atom], plan: Plan) -> Repair:
    return Repair(tuple(sorted(atom_text(*fact) for fact in facts)), plan)
