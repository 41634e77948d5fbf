"""The portfolio for a task with durative actions or timed literals, in modes `fast` and `cost`."""

from functools import partial

from aspplan.portfolios import classical, numeric
from aspplan.portfolios.table import Row, Setting, Table

_FAST = (classical.BEFORE_GROUNDING, classical.FIRST_PLAN, numeric.FIRST_PLAN)
_STEPS = (*_FAST, classical.FEWEST_STEPS, numeric.VALUE_FLUENTS_ALONE)
_COST = (*_FAST, classical.LEAST_COST, numeric.LEAST_COST, numeric.METRIC_AS_COSTS)

_group = partial(Row, memory=0.25)
_search = partial(Row, memory=0.15, when=Setting.NOT_CLINGO)

SCHEDULES = Table(
    "A task with time",
    _group("compression", 1, weight_with_plan=0, within=_FAST),
    _search("local-search", 0.2, weight_with_plan=1, delay=100),
    _group("compression-cost", 0.2, within=_COST),
    _group("compression-steps", 0.2, when=Setting.NOT_STATES, within=_STEPS),
    _search("event-gbfs", 0.4, weight_with_plan=0.03, delay=200, core=1),
    _group("split-actions", 1, weight_with_plan=0, within=_FAST),
    _search("split-local-search", 0.2, weight_with_plan=1, delay=100),
    _search("split-event-gbfs", 0.07, weight_with_plan=0.03, delay=300, core=0),
    Row("event-astar", 0.07, weight_with_plan=0.1, delay=300, memory=0.15, core=1),
    _group("without-times", 0.07, weight_with_plan=0, delay=300, core=0, within=_FAST),
)

TABLES = (SCHEDULES,)
