"""The facts behind the vocabulary of the user's rules, and the actions that those rules ban."""

import clingo
import numpy as np

from aspplan.analysis.simplify import restrict
from aspplan.asp import programs
from aspplan.asp.facts import fluent_terms, named_term, word_facts
from aspplan.asp.rules.user_rules import UserRules
from aspplan.pddl.formulas import atom_text
from aspplan.pddl.lifted import LiftedTask
from aspplan.solving.problem import UserProgram
from aspplan.task import Task


def user_program(task: Task, lifted: LiftedTask, rules: UserRules) -> UserProgram:
    text = "".join(f"{line}\n" for line in (*rules.constants, *rules.statements))
    return UserProgram(_vocabulary_facts(task, lifted, rules), text, rules.overflow)


def _vocabulary_facts(task: Task, lifted: LiftedTask, rules: UserRules) -> str:
    """The input of `vocabulary.lp`."""
    if not rules.uses_holds:
        return word_facts(task)
    changing = set(task.fluents)
    initial = (atom_text(*atom) for atom in lifted.initial)
    always = (
        f"always({named_term('fluent', atom)}).\n" for atom in initial if atom not in changing
    )
    hidden = (f"hidden({term}).\n" for term in fluent_terms(task) if not term.startswith("fluent("))
    return "".join([word_facts(task), *always, *hidden, "observed.\n"])


def without_banned(task: Task, rules: UserRules) -> Task:
    """The task without the actions that the rules ban outright; proofs and bounds profit."""
    if not rules.bans:
        return task
    control = clingo.Control(["--warn=none"])
    vocabulary = programs.rules(["vocabulary"]) + word_facts(task)
    control.add("\n".join([vocabulary, *rules.constants, *rules.bans]))
    control.ground()
    atoms = control.symbolic_atoms.by_signature("banned", 1)
    words = ([word.string for word in atom.symbol.arguments[0].arguments] for atom in atoms)
    banned = {atom_text(name, arguments) for name, *arguments in words}
    operators = np.ones(len(task.owner), dtype=bool)
    operators[: len(task.actions)] = [action not in banned for action in task.actions]
    return restrict(task, np.ones(len(task.fluents), dtype=bool), operators)
