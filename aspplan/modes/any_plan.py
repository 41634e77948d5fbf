"""Mode `fast`: stages and whole-task horizons take turns, until either has a plan."""

from collections.abc import Iterator
from itertools import chain

from aspplan.asp.goal_by_goal import Staged
from aspplan.asp.horizons import Horizons
from aspplan.options import Options
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Found, Problem, StepLimit, Steps
from aspplan.solving.refuter import Refuter
from aspplan.solving.shortening import tidy_sequence, without_redundant

_STAGED_SHARE = 2  # of work, for each unit that the whole task gets


def any_plan(problem: Problem, options: Options, monitor: Monitor) -> Iterator[Found]:
    yield Found(any_steps(problem, options, monitor))


def any_steps(problem: Problem, options: Options, monitor: Monitor) -> Steps:
    """Stages are quick but can fail, and know no step limit; the horizons are complete."""
    whole = Horizons(problem, options, monitor, longest=options.max_steps)
    staged = Staged(problem, options, monitor)
    refuter = Refuter(problem)
    while whole.steps is None and staged.actions is None:
        refuter.keep_up_with(whole.work + staged.work)
        if whole.gave_up:
            raise StepLimit.at(whole.horizon)
        stages_can_go_on = options.max_steps is None and not staged.gave_up
        if stages_can_go_on and staged.work < _STAGED_SHARE * whole.work:
            staged.advance()
        else:
            whole.advance()
    whole.close()
    monitor.begin("shortening")
    if options.max_steps is not None:
        return without_redundant(problem, whole.steps or [])
    return tidy_sequence(problem, staged.actions or list(chain.from_iterable(whole.steps or [])))
