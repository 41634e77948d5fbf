"""The time of one call on a small task, beside Fast Downward through unified-planning."""

import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle
from pathlib import Path
from statistics import median

from unified_planning import shortcuts
from unified_planning.io import PDDLReader

import aspplan
from aspplan.integrations.up import register
from benchmarks import harness

_TASKS = ("ferry/one-car", "courier/town")
_CALLS = 21
_INSTANCES = harness.HERE.parent / "instances"


def _milliseconds(call: Callable[[], object]) -> str:
    """The median, after a first call that is not counted."""
    times = []
    for _ in range(1 + _CALLS):
        started_at = time.perf_counter()
        if not call():
            raise SystemExit("a call has found no plan")
        times.append(time.perf_counter() - started_at)
    milliseconds = 1000 * median(times[1:])
    return f"{milliseconds:.{1 if milliseconds < 10 else 0}f}"


def _calls(problem: Path) -> Iterator[tuple[str, Callable[[], object]]]:
    domain, planner = problem.with_name("domain.pddl"), aspplan.Planner(problem)
    plan = list(planner.solve().plan or ())
    along = planner.states(plan)
    yield "`apply(state, action)`", partial(planner.apply, along[1], plan[1])
    yield "`validate(rest, state)`", partial(planner.validate, plan[1:], along[1])
    states = cycle(along[:-1])
    for mode in ("fast", "steps", "cost"):
        yield f'`solve("{mode}")` again', partial(lambda mode: planner.solve(mode).plan, mode)
        yield (
            f'`replace(state=…).solve("{mode}")`',
            partial(lambda mode: planner.replace(state=next(states)).solve(mode).plan, mode),
        )
    parsed = PDDLReader().parse_problem(str(domain), str(problem))
    for name in ("aspplan", "fast-downward"):
        engine = shortcuts.OneshotPlanner(name=name)
        yield f"unified-planning, {name}", partial(lambda engine: engine.solve(parsed).plan, engine)
    command = [shutil.which("aspplan", path=Path(sys.executable).parent) or "aspplan", "solve"]
    yield "the command `aspplan solve`", lambda: subprocess.check_output([*command, problem])


def main() -> None:
    register()
    shortcuts.get_environment().credits_stream = None
    columns = [
        {label: _milliseconds(call) for label, call in _calls(_INSTANCES / f"{name}.pddl")}
        for name in _TASKS
    ]
    rows = [(label, *(column[label] for column in columns)) for label in columns[0]]
    method = f"Milliseconds, the median of {_CALLS} calls ({harness.machine()}).\n\n"
    harness.publish("replanning", method + harness.markdown_table(("Call", *_TASKS), rows))


if __name__ == "__main__":
    main()
