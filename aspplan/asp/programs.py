"""Find the logic programs, and choose those that make up an encoding."""

from collections.abc import Iterable
from pathlib import Path

from aspplan.asp.facts import Facts, observed_facts
from aspplan.solving.problem import Problem
from aspplan.task import Task

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel has the folder inside the package; a checkout has it beside.
_FOLDER = (
    _PACKAGE / "encodings" if (_PACKAGE / "encodings").is_dir() else _PACKAGE.parent / "encodings"
)

_FRAME = {
    "forward": ["forward"],
    "aspplan": ["aspplan", "support_disjunctive"],  # where layers must count from the start
    "aspplan-guess": ["aspplan", "support_disjunctive"],
    "aspplan-choice": ["aspplan", "support_choice"],
}


def _read(name: str) -> str:
    return (_FOLDER / f"{name}.lp").read_text(encoding="utf-8")


def rules(names: Iterable[str]) -> str:
    """The text of these files, ending in the part `base` so that facts can follow."""
    return "".join(f"{_read(name)}\n" for name in names) + "#program base.\n"


def transitions(task: Task, encoding: str) -> list[str]:
    """The files that say what a step does, but not which actions may share one."""
    names = ["task", *_FRAME[encoding], "fluent_mutex"]
    if not task.is_strips:
        names += ["adl"] if encoding == "forward" else ["adl", "aspplan_adl"]
    return names


def forall_step(task: Task, encoding: str, facts: Facts) -> str:
    """Rules and facts for steps whose actions execute in any order."""
    names = [*transitions(task, encoding), "action_mutex"]
    return rules(names if task.is_strips else [*names, "adl_mutex"]) + facts.all()


def as_printed(task: Task, facts: Facts) -> str:
    """Rules and facts with the answer sets of the paper's program. Layers count from the goal."""
    return rules(["paper"] if task.is_strips else ["paper", "paper_adl"]) + facts.all()


def layered_rules(problem: Problem) -> str:
    """The user's rules, if there are any, for a solver that all horizons share."""
    if not (user := problem.user_program):
        return ""
    assert user.layered is not None
    program = rules(["words", "observed", "observed_by_layer"]) + observed_facts(problem.task, user)
    return f"{program}{user.layered}#program base.\n"


def whole_rules(problem: Problem, with_preferences: bool) -> str:
    """The user's rules, if there are any, in the part `user`."""
    if not (user := problem.user_program):
        return ""
    program = rules(["words", "observed", "observed_whole"]) + observed_facts(problem.task, user)
    text = user.rules + user.preferences if with_preferences else user.rules
    return f"{program}#program user(_m,_n).\n{text}#program base.\n"
