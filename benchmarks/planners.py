"""aspplan beside Fast Downward and Madagascar: coverage tables and cactus plots."""

from argparse import Namespace
from collections.abc import Mapping

from benchmarks import harness
from benchmarks.comparison import Comparison, draw_cactus
from benchmarks.contenders import ANY_PLAN, CHEAPEST, FEWEST_STEPS, LM_CUT, OUR_CHEAPEST, contenders
from benchmarks.harness import is_solved


def compare(goal: str, task_list: str, arguments: Namespace) -> Comparison:
    jobs = {
        each.label: each.make_job for each in contenders(arguments.seconds) if each.goal == goal
    }
    tasks = harness.listed(task_list, arguments.ipc)
    return Comparison(goal, harness.measure("planners", jobs, tasks, arguments.jobs))


def report(part: str, comparisons: Mapping[str, Comparison], arguments: Namespace) -> str:
    """The method and the tables. It also draws the picture that they link to."""
    draw_cactus(comparisons, arguments.seconds, harness.DOCS / f"{part}.png")
    peak = max(
        record["stats"].get("peak_memory_mb", 0)
        for comparison in comparisons.values()
        for records in comparison.results.values()
        for record in records
    )
    method = (
        f"{arguments.seconds} s and {harness.MEGABYTES} MB for each task, {arguments.jobs} at a "
        f"time ({harness.machine()}). aspplan's peak memory was {peak:.0f} MB.\n"
    )
    tables = (comparison.table(title) for title, comparison in comparisons.items())
    return "\n".join((method, *tables, f"![Tasks solved against time]({part}.png)\n"))


def any_plan(arguments: Namespace) -> str:
    lists = {"Modern tasks": "modern", "The suite": "suite"}
    comparisons = {title: compare(ANY_PLAN, name, arguments) for title, name in lists.items()}
    return report("any-plan", comparisons, arguments)


def optimal(arguments: Namespace) -> str:
    goals = (FEWEST_STEPS, CHEAPEST)
    comparisons = {goal.capitalize(): compare(goal, "suite", arguments) for goal in goals}
    text, results = (
        report("optimal", comparisons, arguments),
        comparisons[CHEAPEST.capitalize()].results,
    )
    if LM_CUT not in results:
        return text
    pairs = zip(results[OUR_CHEAPEST], results[LM_CUT], strict=True)
    count = sum(is_solved(own) and not is_solved(other) for own, other in pairs)
    return f"{text}\nMode `cost` returns a plan on {count} tasks where LM-cut has none.\n"


_PARTS = {"any-plan": any_plan, "optimal": optimal}


def main() -> None:
    parser = harness.argument_parser(__doc__)
    parser.add_argument("--part", choices=_PARTS, help="measure only this one")
    arguments = parser.parse_args()
    for part in [arguments.part] if arguments.part else _PARTS:
        harness.publish(part, _PARTS[part](arguments))


if __name__ == "__main__":
    main()
