"""aspplan beside Fast Downward and other planners: coverage tables and cactus plots."""

import sys
from argparse import Namespace
from collections.abc import Iterable, Mapping
from pathlib import Path

from benchmarks import engines, harness
from benchmarks.comparison import Comparison, actions_of, draw_cactus, seconds_of
from benchmarks.contenders import (
    ANY_PLAN,
    ANYTIME,
    ANYTIME_LAMA,
    CHEAPEST,
    ENHSP,
    FEWEST_STEPS,
    LAMA,
    LM_CUT,
    NOLAN,
    NUMERIC,
    OUR_ANY_PLAN,
    OUR_CHEAPEST,
    TEMPORAL,
    contenders,
)
from benchmarks.harness import is_solved

_LONG_LIMIT, _SAMPLE_STRIDE = 300, 5


def compare(goal: str, task_list: str, arguments: Namespace) -> Comparison:
    jobs = {
        contender.label: contender.make_job
        for contender in contenders(arguments.seconds)
        if contender.goal == goal
    }
    folders = {NUMERIC: arguments.numeric, TEMPORAL: arguments.temporal}
    tasks = harness.listed(task_list, folders.get(goal, arguments.ipc))
    return Comparison(goal, harness.measure("planners", jobs, tasks, arguments.jobs))


def method(comparisons: Iterable[Comparison], arguments: Namespace) -> str:
    peak = max(
        record["stats"].get("peak_memory_mb", 0)
        for comparison in comparisons
        for records in comparison.results.values()
        for record in records
    )
    return (
        f"{arguments.seconds} s and {harness.MEGABYTES} MB for each task, {arguments.jobs} at a "
        f"time ({harness.machine()}). aspplan's peak memory was {peak:.0f} MB.\n"
    )


def report(part: str, comparisons: Mapping[str, Comparison], arguments: Namespace) -> str:
    """The text on the method and the tables. Also draws the picture that the text links to."""
    draw_cactus(comparisons, arguments.seconds, harness.DOCS / f"{part}.png")
    tables = (comparison.table(title) for title, comparison in comparisons.items())
    picture = f"![Tasks solved against time]({part}.png)\n"
    return "\n".join((method(comparisons.values(), arguments), *tables, picture))


def any_plan(arguments: Namespace) -> str:
    lists = {"Modern tasks": "modern", "The suite": "suite"}
    comparisons = {title: compare(ANY_PLAN, name, arguments) for title, name in lists.items()}
    return report("any-plan", comparisons, arguments)


def _on_large_tasks(arguments: Namespace, stride: int) -> Comparison:
    labels = OUR_ANY_PLAN, LAMA, NOLAN
    jobs = {
        contender.label: contender.make_job
        for contender in contenders(arguments.seconds)
        if contender.goal == ANY_PLAN and contender.label in labels
    }
    tasks = harness.listed("large", arguments.ipc)[::stride]
    return Comparison(ANY_PLAN, harness.measure("planners", jobs, tasks, arguments.jobs))


def large(arguments: Namespace) -> str:
    return report("large", {"Large tasks": _on_large_tasks(arguments, stride=1)}, arguments)


def five_minutes(arguments: Namespace) -> str:
    arguments = Namespace(**vars(arguments) | {"seconds": _LONG_LIMIT})
    comparison = _on_large_tasks(arguments, _SAMPLE_STRIDE)
    return "\n".join([method([comparison], arguments), comparison.table("Every fifth large task")])


def fewest_steps(arguments: Namespace) -> str:
    comparison = compare(FEWEST_STEPS, "suite", arguments)
    return report("fewest-steps", {"Fewest steps, proven": comparison}, arguments)


def cheapest(arguments: Namespace) -> str:
    comparison = compare(CHEAPEST, "suite", arguments)
    results = comparison.results
    text = report("cheapest", {"Cheapest, proven": comparison}, arguments)
    if LM_CUT not in results:
        return text
    pairs = zip(results[OUR_CHEAPEST], results[LM_CUT], strict=True)
    count = sum(is_solved(ours) and not is_solved(theirs) for ours, theirs in pairs)
    return f"{text}\nMode `cost` returns a plan on {count} tasks where LM-cut has none.\n"


def anytime(arguments: Namespace) -> str:
    comparison = compare(ANYTIME, "modern", arguments)
    parts = [method([comparison], arguments), comparison.table("Modern tasks")]
    if ANYTIME_LAMA in comparison.results:
        parts.append(comparison.costs_beside(OUR_CHEAPEST, ANYTIME_LAMA))
    return "\n".join(parts)


def numeric(arguments: Namespace) -> str:
    comparison = compare(NUMERIC, "numeric", arguments)
    text = report("numeric", {"Numeric tasks": comparison}, arguments)
    if ENHSP not in comparison.results:
        return text
    time, length = (
        comparison.ratio(OUR_ANY_PLAN, ENHSP, measure) for measure in (seconds_of, actions_of)
    )
    both = len(comparison.both_solved(OUR_ANY_PLAN, ENHSP))
    figures = f"{time} times ENHSP's time, and its plans have {length} times as many actions"
    return f"{text}\nOn the {both} tasks that both solve, aspplan takes {figures}.\n"


def temporal(arguments: Namespace) -> str:
    comparison = compare(TEMPORAL, "temporal", arguments)
    parts = [method([comparison], arguments), comparison.table("Temporal tasks")]
    peers = (label for label in comparison.results if label != OUR_CHEAPEST)
    return "\n".join([*parts, *(comparison.metrics_beside(OUR_CHEAPEST, peer) for peer in peers)])


_PARTS = {
    "any-plan": any_plan,
    "large": large,
    "five-minutes": five_minutes,
    "fewest-steps": fewest_steps,
    "cheapest": cheapest,
    "anytime": anytime,
    "numeric": numeric,
    "temporal": temporal,
    "engines": engines.report,
}


def main() -> None:
    parser = harness.argument_parser(__doc__)
    parser.add_argument("--part", choices=_PARTS, help="measure only this one")
    parser.add_argument(
        "--numeric", type=Path, help="a checkout of ipc2023-numeric/ipc2023-dataset"
    )
    parser.add_argument("--temporal", type=Path, help="a checkout of potassco/pddl-instances")
    parser.add_argument(
        "--lists", nargs="*", default=[], metavar="MODE=FILE", help="tasks for the engines"
    )
    arguments = parser.parse_args()
    for part in [arguments.part] if arguments.part else _PARTS:
        if part == "numeric" and not arguments.numeric:
            sys.exit("for the numeric tasks, give NUMERIC=<a checkout of ipc2023-dataset>")
        if part == "temporal" and not arguments.temporal:
            sys.exit("for the temporal tasks, give TEMPORAL=<a checkout of pddl-instances>")
        harness.publish(part, _PARTS[part](arguments))


if __name__ == "__main__":
    main()
