"""One error or warning that `aspplan check` has found."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Diagnostic:
    """An error or a warning about a PDDL file, with its place.

    `severity` is "error" or "warning", and `code` a stable word for the kind of slip. `line` and
    `column` count from 1, and are None for a file that cannot be read.

    >>> print(Diagnostic("error", "undeclared-type", "d.pddl", 3, 14, "undeclared type 'car'"))
    d.pddl:3:14: error: undeclared type 'car' [undeclared-type]
    """

    severity: str
    code: str
    file: str
    line: int | None
    column: int | None
    message: str

    @property
    def _place(self) -> str:
        return f"{self.file}:{self.line or 1}:{self.column or 1}"

    def __str__(self) -> str:
        return f"{self._place}: {self.severity}: {self.message} [{self.code}]"
