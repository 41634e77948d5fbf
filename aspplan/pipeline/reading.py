"""From the definition of a task to its lifted form."""

from collections.abc import Callable
from functools import lru_cache, partial
from importlib import import_module

from aspplan.errors import UnsupportedError
from aspplan.files.source import Source
from aspplan.grounding.reachability import Reachable
from aspplan.model.lifted import LiftedTask
from aspplan.pddl.reader import read_written
from aspplan.pddl.situations import with_goal, with_state
from aspplan.pddl.written import Written
from aspplan.pipeline.requests import Definition, TaskText
from aspplan.solving.monitor import Monitor


def lifted_task(definition: Definition) -> LiftedTask:
    """The lifted task of a definition. Our reader always parses it, to name each error's place."""
    if isinstance(definition, LiftedTask):
        return definition
    text = TaskText(tuple(definition)) if isinstance(definition, list) else definition
    return supported_by_reader(with_given_state_and_goal(read_files(text), text).finished, text)


def supported_by_reader(task: LiftedTask, text: TaskText) -> LiftedTask:
    """Return `task`, or raise `UnsupportedError` if the chosen reader cannot ground it."""
    if text.reader == "tarski" and (
        task.temporal or task.changing_functions or task.constraints or task.all_preferences
    ):
        cause = f"Tarski cannot ground {task.first_extension()}; the default reader takes this task"
        raise UnsupportedError(cause, text.sources[-1].name)
    return task


def load_reader(definition: Definition) -> None:
    """Import Tarski now if it is wanted, so that this counts as starting, not as reading."""
    if isinstance(definition, TaskText) and definition.reader == "tarski":
        import_module("aspplan.grounding.via_tarski")


def other_grounder(
    definition: Definition, monitor: Monitor
) -> Callable[[LiftedTask], Reachable] | None:
    """Tarski's parser and grounder, where they are asked for."""
    if not isinstance(definition, TaskText) or definition.reader != "tarski":
        return None
    monitor.begin("reading")
    from aspplan.grounding.via_tarski import reachable_by_tarski  # Tarski is slow to import

    sources = None if definition.state or definition.objects else list(definition.sources)
    return partial(reachable_by_tarski, sources=sources, begin=monitor.begin)


def read_files(text: TaskText) -> Written:
    """The task as its files state it, with any objects that were given beside them."""
    return _read(text.sources, text.objects)


@lru_cache(maxsize=1)  # a warm worker gets the same files again and again
def _read(sources: tuple[Source, ...], objects: Source | None) -> Written:
    return read_written(list(sources), objects)


def with_given_state_and_goal(written: Written, text: TaskText) -> Written:
    """A task with its initial state and its goal replaced, where `text` gives others."""
    written = written if text.state is None else with_state(written, text.state)
    return written if text.goal is None else with_goal(written, text.goal)
