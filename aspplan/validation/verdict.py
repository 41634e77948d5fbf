"""The judgement of one plan."""

from dataclasses import dataclass, field, replace

from aspplan.support.display import Summarised


@dataclass(frozen=True, repr=False)
class Verdict(Summarised):
    """The judgement of one plan, true if it is valid.

    `judge` is "VAL" or "aspplan", or "clingo" for a plan that breaks the user's rules.
    For an invalid plan, `step` counts actions from 1 (None where only the goal fails), and
    `condition` is what does not hold. A valid plan has the figures that a `Plan` has.
    """

    valid: bool
    message: str
    judge: str = "aspplan"
    cost: int | float | None = None
    step: int | None = None
    condition: str | None = None
    metric: int | float | None = None
    violated: dict[str, int] | None = field(default=None, hash=False)

    def __bool__(self) -> bool:
        return self.valid

    def _with_remark(self, remark: str) -> "Verdict":
        return replace(self, message=f"{self.message} ({remark})")

    def __str__(self) -> str:
        return (
            f"Plan {'valid' if self.valid else 'invalid'}, judged by {self.judge}: {self.message}"
        )

    def _summary(self) -> tuple[str, dict[str, object]]:
        return "Verdict", {"valid": self.valid, "judge": self.judge, "message": self.message}
