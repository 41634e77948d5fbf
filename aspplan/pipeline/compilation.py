"""Compile numbers into fluents as one engine among several, out of its own share of the work."""

from collections.abc import Generator

from aspplan.pipeline.stages import Pipeline
from aspplan.support.work import Work
from aspplan.transforms.numbers.value_sets import MOST_CASES

# The compilation cannot pause. So it is tried within ever larger sizes, each paid for beforehand.
_CASES = (MOST_CASES // 64, MOST_CASES // 16, MOST_CASES // 4, MOST_CASES)
_WORK_PER_CASE: Work = 8


def paid_compilation(pipeline: Pipeline) -> Generator[Work, None, bool]:
    """Turns after which `pipeline.task()` is ready, unless they end with false."""
    for cases in _CASES:
        yield _WORK_PER_CASE * cases * pipeline.lifted.has_numeric_state
        if pipeline.compiles_within(cases):
            return True
    return False
