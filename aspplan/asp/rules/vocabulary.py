"""Bind the user's rules to a ground task: what they see of it, and the actions that they ban."""

from collections.abc import Iterable

import clingo
import numpy as np

from aspplan.arrays.rows import Flags
from aspplan.asp import programs
from aspplan.asp.facts import word_facts
from aspplan.asp.rules.overflow import ground_with_checks
from aspplan.asp.rules.user_rules import UserRules
from aspplan.model.formulas import atom_text
from aspplan.model.lifted import LiftedTask
from aspplan.solving.user_program import UserProgram
from aspplan.support.ground_names import words_of
from aspplan.task import Task


def bind_rules(task: Task, lifted: LiftedTask, rules: UserRules) -> tuple[UserProgram, list[str]]:
    """The program, and a warning for each atom of the rules that can never match."""
    changing = {name for name in task.fluents if "(" not in name[1:]}  # no complement or formula
    static = {atom_text(*atom) for atom in lifted.initial} - changing
    words = {True: _words(task.actions), False: {}}
    if uses_holds := not all(sight.is_action for sight in rules.sights):
        words[False] = _words(changing | static)
    seen: dict[bool, set[str]] = {True: set(), False: set()}
    warnings = []
    for is_action, shape, warning in rules.sights:
        matching = [
            name for name, name_words in words[is_action].items() if shape.matches(name_words)
        ]
        seen[is_action].update(matching)
        warnings += [] if matching else [warning]
    always, told_apart = sorted(seen[False] & static), None
    if rules.named is not None and not rules.reads_idle_actions:
        in_static = (word for atom in always for word in words[False][atom])
        told_apart = rules.named.union(in_static, lifted.schemas_named, lifted.predicates)
    program = UserProgram(
        rules=rules.constants + rules.rules,
        layered=None if rules.layered is None else rules.constants + rules.layered,
        preferences=rules.preferences,
        has_only_bans=not (rules.rules or rules.preferences),
        actions=frozenset(seen[True]),
        fluents=frozenset(seen[False] - static),
        always=tuple(always),
        all_actions=task.actions if rules.reads_idle_actions else None,
        uses_holds=uses_holds,
        needs_length=rules.needs_length,
        told_apart=told_apart,
        overflow=rules.overflow,
    )
    return program, warnings


def _words(names: Iterable[str]) -> dict[str, list[str]]:
    return {name: words_of(name) for name in names}


def unbanned_operators(task: Task, rules: UserRules, program: UserProgram) -> Flags:
    """A flag for each operator, which is false for the actions that the rules ban outright."""
    operators = np.ones(len(task.owner), dtype=bool)
    if rules.bans:
        control = clingo.Control(["--warn=none"])
        words = word_facts(program.all_actions or program.actions)
        control.add(programs.rules(["words"]) + words + rules.constants + rules.bans)
        ground_with_checks(control)
        atoms = control.symbolic_atoms.by_signature("banned", 1)
        terms = ([word.string for word in atom.symbol.arguments[0].arguments] for atom in atoms)
        banned = {atom_text(name, arguments) for name, *arguments in terms}
        operators[: len(task.actions)] = [action not in banned for action in task.actions]
    return operators
