"""Find the logic programs, and choose those that make up an encoding."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

from aspplan.asp.facts import Facts
from aspplan.task import Task

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel has the folder inside the package; a checkout has it beside.
_FOLDER = (
    _PACKAGE / "encodings" if (_PACKAGE / "encodings").is_dir() else _PACKAGE.parent / "encodings"
)

_FRAME = {
    "forward": ["forward"],
    "aspplan": ["aspplan", "support_disjunctive"],
    "aspplan-choice": ["aspplan", "support_choice"],
}


@cache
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
    if task.is_strips:
        return rules(names) + facts.task() + facts.cover()
    return rules([*names, "adl_mutex"]) + facts.task() + facts.cover() + facts.exact_interference()
