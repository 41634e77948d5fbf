"""Choose the search that the options ask for."""

from collections.abc import Iterator

from aspplan.monitor import Monitor
from aspplan.options import Options
from aspplan.solving.fewest_steps import fewest_steps
from aspplan.solving.problem import Found, Problem


def search(problem: Problem, options: Options, monitor: Monitor) -> Iterator[Found]:
    return fewest_steps(problem, options, monitor)
