"""Keep the user's plan file at the best plan so far."""

import os
from collections.abc import Iterable
from dataclasses import replace

from aspplan.errors import Error
from aspplan.files.source import PathLike, Source
from aspplan.files.writing import refuse_to_overwrite, write_atomically
from aspplan.plan import Plan
from aspplan.result import Result


class PlanSaver:
    """Writes plans as they come: the first to the path itself, further ones to `path.2` and on.

    A failure to write never ends the search, as the plan would be lost with it.
    """

    def __init__(self, path: PathLike | None, inputs: Iterable[Source]) -> None:
        refuse_to_overwrite(path, inputs)
        self._path = None if path is None else os.fspath(path)
        self._written: dict[int, Plan] = {}
        self.failure: Error | None = None

    def save(self, result: Result) -> None:
        self.failure = None
        for number, plan in enumerate(result.plans, 1):
            if self._path is not None and self._written.get(number) != plan:
                try:
                    write_atomically(self._path + (f".{number}" if number > 1 else ""), str(plan))
                    self._written[number] = plan
                except Error as error:
                    self.failure = error

    def finish(self, result: Result) -> Result:
        """Save the final result, and add any failure to its warnings."""
        self.save(result)
        if self.failure:
            return replace(result, warnings=(*result.warnings, str(self.failure)))
        return result
