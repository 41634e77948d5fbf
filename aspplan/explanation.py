"""Why a task has no plan, and what would give it one."""

from dataclasses import dataclass, field
from html import escape
from typing import Any, NamedTuple

from aspplan.plan import Plan
from aspplan.support.display import Summarised, html_table


class DeadAction(NamedTuple):
    """An action schema that can never apply, and conditions of it that never hold together."""

    action: str
    blocked_by: tuple[str, ...]


class Repair(NamedTuple):
    """Facts to add to the initial state, and a checked plan that they make possible."""

    add: tuple[str, ...]
    plan: Plan


@dataclass(frozen=True, repr=False)
class Explanation(Summarised):
    """Why a task has no plan, as `aspplan explain` reports it. `str(explanation)` is the text.

    `status` says how the search ended, such as "unsolvable". `conflict` holds goals that are proven
    unreachable together. `repairs` with fewer facts come first, and those that add a goal last.
    """

    status: str
    message: str | None = None
    conflict: tuple[str, ...] = ()
    dead_actions: tuple[DeadAction, ...] = ()
    repairs: tuple[Repair, ...] = ()
    warnings: tuple[str, ...] = ()
    stats: dict[str, Any] = field(default_factory=dict)

    def as_dict(self) -> dict[str, Any]:
        """What `aspplan explain --json` prints."""
        return {
            "status": self.status,
            "message": self.message,
            "conflict": list(self.conflict),
            "dead_actions": [
                {"action": name, "blocked_by": list(conditions)}
                for name, conditions in self.dead_actions
            ],
            "repairs": [
                {"add": list(facts), "plan": list(map(str, plan))} for facts, plan in self.repairs
            ],
            "warnings": list(self.warnings),
            "stats": self.stats,
        }

    def _headline(self) -> str:
        return self.status.replace("_", " ") + (f": {self.message}" if self.message else "")

    def _sections(self) -> list[tuple[str, list[tuple[str, str]]]]:
        """The titles that have rows, each row as a subject and what is said of it."""
        goals = (
            "Goals that cannot be reached together"
            if len(self.conflict) > 1
            else "Goal out of reach"
        )
        dead = [(name, f"needs {' and '.join(blockers)}") for name, blockers in self.dead_actions]
        repairs = [(" ".join(facts), _plan_in_brief(plan)) for facts, plan in self.repairs]
        sections = [
            (goals, [(goal, "") for goal in self.conflict]),
            ("Actions that can never apply", dead),
            ("Repairs: add the facts of one line to the initial state", repairs),
        ]
        return [(title, rows) for title, rows in sections if rows]

    def __str__(self) -> str:
        lines = [self._headline()]
        for title, rows in self._sections():
            lines += ["", title, *(f"  {subject}  {text}".rstrip() for subject, text in rows)]
        return "\n".join([*lines, ""])

    def _summary(self) -> tuple[str, dict[str, object]]:
        parts = {name: len(getattr(self, name)) for name in ("conflict", "dead_actions", "repairs")}
        return "Explanation", {"status": self.status, **parts}

    def _repr_html_(self) -> str:
        tables = (html_table(title, rows) for title, rows in self._sections())
        return f"<p>{escape(self._headline())}</p>{''.join(tables)}"


def _plan_in_brief(plan: Plan) -> str:
    if not len(plan):
        return "then the goal holds at the start"
    return f"then a plan of length {len(plan)} starts with {plan[0]}"
