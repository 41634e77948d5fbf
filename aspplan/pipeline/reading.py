"""From the definition of a task to its lifted form."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

from aspplan.files.source import Source
from aspplan.grounding.reachability import Reachable
from aspplan.model.lifted import LiftedTask
from aspplan.pddl.reader import read_task
from aspplan.pddl.situations import with_goal, with_state
from aspplan.pipeline.requests import Definition, TaskText


def lifted_task(definition: Definition) -> LiftedTask:
    if isinstance(definition, LiftedTask):
        return definition
    text = TaskText(tuple(definition)) if isinstance(definition, list) else definition
    return moved(_read(text.sources, text.reader)[0], text)


def other_grounder(definition: Definition) -> Callable[[LiftedTask], Reachable] | None:
    """Tarski's, where it has read the files and their initial state still stands."""
    if not isinstance(definition, TaskText) or definition.reader != "tarski" or definition.state:
        return None
    from aspplan.grounding.via_tarski import reachable_by_tarski

    return partial(reachable_by_tarski, _read(definition.sources, definition.reader)[1])


@lru_cache(maxsize=1)  # a warm worker gets the same files again and again
def _read(sources: tuple[Source, ...], reader: str) -> tuple[LiftedTask, Any]:
    """The task, and Tarski's problem if there is one."""
    if reader != "tarski":
        return read_task(list(sources)), None
    from aspplan.pddl.via_tarski.parsing import read_with_tarski  # Tarski is slow to import

    return read_with_tarski(list(sources))


def moved(task: LiftedTask, text: TaskText) -> LiftedTask:
    """The task of the files, with the state and the goal that are given beside them."""
    task = task if text.state is None else with_state(task, text.state)
    return task if text.goal is None else with_goal(task, text.goal)
