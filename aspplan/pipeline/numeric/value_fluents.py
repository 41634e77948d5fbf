"""The mode's usual engines, on the task whose numbers are compiled into a fluent for each value."""

import math
from collections.abc import Generator
from contextlib import suppress

from aspplan.errors import UnsupportedError
from aspplan.pipeline.classical.search import ground_and_search
from aspplan.pipeline.context import Context
from aspplan.pipeline.numeric.widening import Widening
from aspplan.pipeline.stages import Pipeline
from aspplan.plan import Plan
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.problem import Incomplete
from aspplan.support.work import Work
from aspplan.transforms.numbers.value_sets import MOST_CASES, WORK_PER_CASE

# The compilation cannot pause. So it is tried within ever larger sizes, each paid for beforehand.
_CASES = (MOST_CASES // 64, MOST_CASES // 16, MOST_CASES // 4, MOST_CASES)


def paid_compilation(pipeline: Pipeline) -> Generator[Work, None, bool]:
    """Turns after which `pipeline.task()` is ready, unless they end with false."""
    for cases in _CASES:
        yield WORK_PER_CASE * cases * pipeline.lifted.has_numeric_state
        if pipeline.compiles_within(cases):
            return True
    return False


def on_value_fluents(
    context: Context, incumbent: Incumbent[Plan], patience: Work = math.inf
) -> Turns:
    """Compile and search. Raises `UnsupportedError` where there are too many values.

    `patience` is the most work to spend on a first plan, where some number has no proven bound.
    """
    if context.pipeline.task().ranges:
        yield from Widening(context, patience).turns(incumbent)
    else:
        yield from ground_and_search(context).turns(incumbent)


def beside_real_numbers(context: Context, incumbent: Incumbent[Plan]) -> Turns:
    """As one engine of several: pay for the compilation, and retire where that is refused."""
    if (yield from paid_compilation(context.pipeline)):
        with suppress(UnsupportedError, Incomplete):
            yield from on_value_fluents(context, incumbent)
