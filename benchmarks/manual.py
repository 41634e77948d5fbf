"""Print the engines and their portfolios into the manual, from the tables that the planner runs."""

import math
from collections.abc import Callable, Mapping

from aspplan import engine_names
from aspplan.portfolios import classical, numeric, temporal
from aspplan.portfolios.table import Row, Setting, Table
from benchmarks import harness

PAGE = harness.DOCS / "engines.md"

_SETTINGS = {
    Setting.ANY: "",
    Setting.AUTO: "`auto`, no `--max-steps`",
    Setting.AUTO_WITH_LIMIT: "`auto`, `--max-steps`",
    Setting.CLINGO: "`clingo`, no `--max-steps`",
    Setting.CLINGO_WITH_LIMIT: "`clingo`, `--max-steps`",
    Setting.AUTO_WITH_LIMIT | Setting.CLINGO_WITH_LIMIT: "`--max-steps`",
    Setting.STATES_MAY_PLAN: "not `clingo`, no `--max-steps`",
    Setting.CLINGO_MUST_PLAN: "`clingo`, or `--max-steps`",
    Setting.NOT_CLINGO: "not `clingo`",
    Setting.NOT_STATES: "not `states`",
}


def _number(value: float) -> str:
    return "∞" if value == math.inf else f"{round(value, 3):g}"


def _weight(row: Row) -> str:
    with_plan = "" if row.weight_with_plan is None else f", then {_number(row.weight_with_plan)}"
    return _number(row.weight) + with_plan


def _terms(row: Row) -> str:
    terms = {
        "complete": row.is_complete,
        "paced": row.is_paced,
        "needs a plan": row.needs_plan,
        f"reward {_number(row.reward)}": row.reward,
    }
    return ", ".join(term for term, applies in terms.items() if applies)


_COLUMNS: dict[str, Callable[[Row], str]] = {
    "Engine": lambda row: f"`{row.name}`",
    "Under": lambda row: _SETTINGS[row.when],
    "Weight": _weight,
    "Delay": lambda row: _number(row.delay) if row.delay else "",
    "Memory": lambda row: _number(row.memory) if row.memory < math.inf else "",
    "Core": lambda row: "" if row.core is None else str(row.core),
    "Terms": _terms,
}


def _portfolio(table: Table) -> str:
    """One table, without the columns that all its rows leave empty."""
    columns = {title: cell for title, cell in _COLUMNS.items() if any(map(cell, table.rows))}
    rows = ([cell(row) for cell in columns.values()] for row in table.rows)
    return f"**{table.title}**\n\n{harness.markdown_table(list(columns), rows, align='---')}"


def _names(title: str, descriptions: Mapping[str, str]) -> str:
    rows = ((f"`{name}`", text) for name, text in descriptions.items())
    return harness.markdown_table((title, "What it is"), rows, align="---")


def sections() -> dict[str, str]:
    """The text of each marked section of the page."""
    return {
        "searches": "\n".join(
            (
                _names("Search over states", engine_names.STATE_SEARCHES),
                _names("Search by clingo", engine_names.CLINGO_SEARCHES),
            )
        ),
        "groups": _names("Group", engine_names.GROUPS),
        "techniques": _names("Technique", engine_names.TECHNIQUES),
        "classical": "\n".join(map(_portfolio, classical.TABLES)),
        "numeric": "\n".join(map(_portfolio, numeric.TABLES)),
        "temporal": "\n".join(map(_portfolio, temporal.TABLES)),
    }


if __name__ == "__main__":
    for section, text in sections().items():
        harness.publish(section, text, PAGE)
