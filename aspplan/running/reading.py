"""From the definition of a task to its lifted form."""

from dataclasses import replace
from functools import lru_cache

from aspplan.files.source import Source
from aspplan.pddl.lifted import LiftedTask
from aspplan.pddl.reader import read_task
from aspplan.pddl.situations import read_goal, read_state
from aspplan.running.messages import Definition, TaskText


def lifted_task(definition: Definition) -> LiftedTask:
    if isinstance(definition, LiftedTask):
        return definition
    if isinstance(definition, list):
        return _read(tuple(definition))
    return moved(_read(definition.sources), definition)


@lru_cache(maxsize=1)  # a warm worker gets the same files again and again
def _read(sources: tuple[Source, ...]) -> LiftedTask:
    return read_task(list(sources))


def moved(task: LiftedTask, text: TaskText) -> LiftedTask:
    """The task of the files, with the state and the goal that are given beside them."""
    if text.state is not None:
        initial, warnings = read_state(task, text.state)
        task = replace(task, initial=initial, warnings=task.warnings + warnings)
    if text.goal is not None:
        goal, warnings = read_goal(task, text.goal)
        task = replace(task, goal=goal, warnings=task.warnings + warnings)
    return task
