"""The portfolios for a task with numbers in its states, or with a metric that is no plain cost."""

import math

from aspplan.portfolios import classical
from aspplan.portfolios.table import Row, Setting, Table

GREEDY_SEARCHES = Table(
    "Within `real-numbers`, for the first plan",
    Row("numeric-gbfs", 1, memory=0.3, is_complete=True, core=0),
    Row("numeric-bfws", 0.6, delay=30, memory=0.3, core=1),
)

BOUNDED_SEARCHES = Table(
    "Within `real-numbers`, for better plans",
    Row("numeric-dijkstra", 1, memory=0.3, core=0),
    Row("numeric-weighted-astar", 2, memory=0.3, core=1),
)

WIDTHS = (1, 4, 16, 64)  # factors on the size of each range

# A range may be too narrow where that cannot be proven, so wider ones join in, each with less work.
RANGES = Table(
    "Within `value-fluents`, where a number has no proven bound",
    *(
        Row(
            f"ranges-{width}",
            1 / width,
            delay=2_000 * (width - 1),
            memory=1 / math.sqrt(width),
            within=(classical.FIRST_PLAN,),
        )
        for width in WIDTHS
    ),
)

FIRST_PLAN = Table(
    "The first plan with numbers",
    Row("real-numbers", 1, memory=0.5, within=(GREEDY_SEARCHES,)),
    Row("value-fluents", 0.4, delay=60, memory=0.5, within=(RANGES,)),
    Row("intervals", 0.2, delay=100),
)

LEAST_COST = Table(
    "Mode `cost` with numbers, after the first plan",
    Row("value-fluents", 2, memory=0.5, within=(RANGES, classical.LEAST_COST)),
    Row("real-numbers", 1, memory=0.5, within=(BOUNDED_SEARCHES,)),
)

VALUE_FLUENTS_ALONE = Table(
    "Mode `steps` with numbers; and `--engine clingo`, `--max-steps`, `--constraints` or `--plans`",
    Row("value-fluents", within=(RANGES, *classical.TABLES)),
    outlasts_proof=True,
)

SOFT_GOALS = Table(
    "Within `soft-goals`",
    Row("goals-as-costs", 1, within=(classical.FIRST_PLAN, classical.LEAST_COST)),
    Row("chosen-goals", 0.3, delay=500, memory=0.25, within=(classical.FIRST_PLAN,)),
)


def _on_numbers(weight: float) -> tuple[Row, Row]:
    when = Setting.NOT_CLINGO
    return (
        Row("real-numbers", weight, memory=1 / 3, when=when, within=(BOUNDED_SEARCHES,)),
        Row("thresholds", weight, delay=50, memory=1 / 3, when=when, within=(FIRST_PLAN,)),
    )


METRIC_AS_COSTS = Table(
    "A metric that compiles to action costs, after the first plan",
    Row("soft-goals", 1, memory=2 / 3, within=(SOFT_GOALS,)),
    *_on_numbers(0.1),
)

OTHER_METRIC = Table("Any other metric, after the first plan", *_on_numbers(1))

TABLES = (
    FIRST_PLAN,
    LEAST_COST,
    VALUE_FLUENTS_ALONE,
    GREEDY_SEARCHES,
    BOUNDED_SEARCHES,
    RANGES,
    METRIC_AS_COSTS,
    OTHER_METRIC,
    SOFT_GOALS,
)
