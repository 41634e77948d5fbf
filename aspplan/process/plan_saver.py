"""Keep the user's plan files at the plans of this run, and of no earlier one."""

import contextlib
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from aspplan.errors import Error, UsageError
from aspplan.files import writing
from aspplan.files.source import MAX_FILE_BYTES, PathLike, Source
from aspplan.plan import Plan
from aspplan.result import Result
from aspplan.solving.monitor import Progress

_OUR_PLAN = re.compile(
    rb"\A(; step 1\n.*\n|(; (metric =|violated:) [^\n]+\n)*)"
    rb"(; cost = \S+ \((unit|general) cost\)|; metric = [^\n]+)\n\Z",
    re.DOTALL,
)
_BEFORE_THE_TASK_IS_READ = ("starting", "reading")


def plans_text(plans: Sequence[Plan]) -> str:
    """One plan as it is, or several under their numbers."""
    if len(plans) == 1:
        return str(plans[0])
    return "\n".join(f"; plan {number}\n{plan}" for number, plan in enumerate(plans, 1))


class PlanSaver:
    """Writes plans as they come: the first to the path itself, further ones to `path.2` and on.

    A pipe or a device gets all plans once, at the end. A failure to write never ends the search,
    as the plan would be lost with it.
    """

    def __init__(self, path: PathLike | None, inputs: Sequence[Source], wanted: int) -> None:
        """Refuses a path that cannot be written."""
        if not isinstance(path, str | os.PathLike | None):
            raise UsageError(f"expected a file name for the plan, not {type(path).__name__}")
        writing.check_output(path, inputs)
        is_stream = path is not None and writing.is_stream(path)
        self._stream = path if is_stream else None
        self._path = None if path is None or is_stream else os.path.join(os.curdir, path)
        self._inputs = inputs
        self._written: list[Plan] | None = None  # None while an earlier run's files remain
        self.failure: Error | None = None
        for number, name in self._numbered_files():
            if number <= wanted:
                writing.check_output(name, inputs)

    def follow(self, progress: Progress) -> None:
        if progress.phase not in _BEFORE_THE_TASK_IS_READ:
            self._save(progress.result.plans)

    def finish(self, result: Result) -> None:
        """Save the final result. `failure` then says if that went wrong."""
        self._save(result.plans)
        if self._stream is not None and result.plans:
            with self._noting_failure():
                writing.write_file(self._stream, plans_text(result.plans))
        elif self._stream is not None:
            writing.release_reader(self._stream)

    def with_warning(self, result: Result) -> Result:
        failures = (str(self.failure),) if self.failure else ()
        return replace(result, warnings=result.warnings + failures)

    def _save(self, plans: Sequence[Plan]) -> None:
        if self._path is None or (self._written == list(plans) and not self.failure):
            return
        written = self._written if self._written and not self.failure else []
        self.failure = None
        for number, plan in enumerate(plans, 1):
            if written[number - 1 : number] != [plan]:
                with self._noting_failure():
                    path = self._path if number == 1 else f"{self._path}.{number}"
                    writing.write_file(path, str(plan))
        with self._noting_failure():
            self._discard_beyond(len(plans))
        self._written = list(plans)

    def _discard_beyond(self, kept: int) -> None:
        """Remove the plan files after the first `kept` ones.

        A numbered file goes only if it holds a plan that we wrote, as the user never named it.
        """
        assert self._path
        if not kept:
            writing.discard(self._path)
        for number, name in self._numbered_files():
            if number > kept and not writing.is_input(name, self._inputs) and _is_our_plan(name):
                writing.discard(name)

    def _numbered_files(self) -> Iterator[tuple[int, str]]:
        """The files `path.2` and on that exist."""
        if self._path is None:
            return
        folder, stem = os.path.split(self._path)
        with contextlib.suppress(OSError):
            for name in os.listdir(folder):
                if match := re.fullmatch(re.escape(stem) + r"\.([2-9]|[1-9]\d+)", name):
                    yield int(match[1]), os.path.join(folder, name)

    @contextlib.contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except Error as error:
            self.failure = error


def _is_our_plan(path: str) -> bool:
    with contextlib.suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return bool(_OUR_PLAN.match(file.read(MAX_FILE_BYTES)))
    return False
