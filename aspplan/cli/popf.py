"""`aspplan-popf`: take the flags and print the output of the planner POPF, to stand in for it."""

import argparse
import re
import sys
import time
from collections.abc import Sequence
from fractions import Fraction

from aspplan.cli.output import EXIT_CODES, OutputClosed, complain, exit_code_of, print_result
from aspplan.errors import Error, InternalError, UsageError
from aspplan.files.source import Source
from aspplan.options import DEFAULT_EPSILON, Limits, Options
from aspplan.pddl.definitions import find_definitions, read_sources
from aspplan.pddl.reader import read_task
from aspplan.plan import Plan
from aspplan.support.numbers import in_decimals
from aspplan.timed_plan import TimedAction, TimedPlan, time_text

_SECONDS = 7.5  # with the start of Python, it answers within 8
_INSTANT = Fraction(1, 1000)  # callers need a duration on every action
# PlanSys2 knows an action by its text and its start in whole milliseconds, which it rounds down.
_BETWEEN_TWINS = Fraction(2, 1000)
_MARKERS = re.compile(r"Solution Found|Plan found|; Time")
_CLOSED_PIPE_EXIT = 141
_USAGE = """usage: aspplan-popf [-n] [--time-limit TIME] [--epsilon TIME] DOMAIN PROBLEM

  -n            go on to print better plans
  --time-limit  20, 20s or 5m (default: within 8 s)
  --epsilon     the gap between events that interfere (default: 0.01)

Other flags of POPF are ignored.
"""


def main(argv: Sequence[str] | None = None) -> int:
    started_at, argv = time.monotonic(), list(sys.argv[1:] if argv is None else argv)
    try:
        if argv in (["--help"], ["-h"]):
            print_result(_USAGE)
            return 0
        try:
            return _run(_parse(argv, started_at))
        except KeyboardInterrupt:
            return _no_plan("interrupted", EXIT_CODES["interrupted"])
        except Exception as caught:
            bug = InternalError(f"internal error, please report it: {caught!r}")
            error = caught if isinstance(caught, Error) else bug
            return _no_plan(str(error), exit_code_of(error))
    except OutputClosed:
        return _CLOSED_PIPE_EXIT


def _parse(argv: list[str], started_at: float) -> argparse.Namespace:
    values: dict[str, str | None] = {"--time-limit": None, "--epsilon": None}
    files, is_anytime, words = [], False, iter(argv)
    for word in words:
        if (flag := word.partition("=")[0]) in values:
            values[flag] = word.partition("=")[2] or next(words, "")
        elif re.fullmatch(r"-n[\d.]*", word):
            is_anytime = True
        elif word.startswith("-") and word != "-":
            complain(f"warning: the flag {word} is ignored")
        else:
            files.append(word)
    if len(files) != 2:
        raise UsageError(f"expected a domain and a problem\n{_USAGE}")
    try:
        epsilon = DEFAULT_EPSILON if values["--epsilon"] is None else float(values["--epsilon"])
    except ValueError:
        raise UsageError(f"epsilon must be a number; got '{values['--epsilon']}'") from None
    return argparse.Namespace(
        files=files,
        options=Options("cost" if is_anytime else "fast", epsilon=epsilon, twin_gap=_BETWEEN_TWINS),
        limits=Limits.parse(
            _SECONDS if values["--time-limit"] is None else values["--time-limit"], None
        ),
        started_at=started_at,
        verbose=False,
        quiet=True,
    )


def _run(arguments: argparse.Namespace) -> int:
    sources = read_sources(*arguments.files)
    _, problem = find_definitions(sources)
    if all(section[:1] == [":domain"] for section in problem[2:]):  # PlanSys2 so checks a domain
        empty = Source.from_text(problem.source.name, "(define (problem void) (:goal (and)))")
        read_task([source for source in sources if source.name != empty.name] + [empty])
        print_result(_block(TimedPlan(()), arguments))
        return 0
    # These load more slowly, and the check of a domain has only a second.
    from aspplan.cli.supervised import supervised
    from aspplan.pipeline.requests import Request
    from aspplan.result import Result

    printed: list[Plan] = []

    def show(result: Result) -> None:
        if result.plan is not None and [result.plan] != printed[-1:]:
            separator = "\n" if printed else ""
            print_result(separator + _block(result.plan, arguments))
            printed.append(result.plan)

    is_anytime = arguments.options.mode == "cost"
    request = Request(sources, arguments.options)
    with supervised(
        arguments, request, arguments.limits, lambda now: show(now.result) if is_anytime else None
    ) as search:
        show(result := search.result())
    for warning in result.warnings:
        complain(f"warning: {warning}")
    return (
        0 if printed else _no_plan(f"{result.status}: {result.message}", EXIT_CODES[result.status])
    )


def _block(plan: Plan, arguments: argparse.Namespace) -> str:
    """A plan as POPF prints it. In a plan without time, the actions are one gap apart."""
    gap = max(Fraction(str(arguments.options.epsilon)), _BETWEEN_TWINS)
    in_a_row = (TimedAction(position * gap, action, None) for position, action in enumerate(plan))
    lines = [";;;; Solution Found", f"; Time {time.monotonic() - arguments.started_at:.2f}"]
    value = plan._cost if plan._metric is None else plan._metric
    if arguments.options.mode == "cost" and value is not None:
        lines.insert(1, f"; Cost: {in_decimals(value)}")
    for timed in plan._timed if isinstance(plan, TimedPlan) else in_a_row:
        lasts = _INSTANT if timed.duration is None else timed.duration
        lines.append(f"{time_text(timed.start)}: {timed.action}  [{time_text(lasts)}]")
    return "".join(f"{line}\n" for line in lines)


def _no_plan(cause: str, code: int) -> int:
    """Print why there is no plan, and give back the exit code.

    The cause may quote the user's file, so words by which callers spot a plan are put in lower
    case.
    """
    lines = (f"; {line}" for line in f"No plan: {cause}".splitlines())
    print_result(
        "".join(_MARKERS.sub(lambda found: found[0].lower(), line) + "\n" for line in lines)
    )
    return code
