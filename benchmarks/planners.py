"""aspplan beside Fast Downward and Madagascar: the coverage table and the cactus plot."""

import sys
from pathlib import Path
from statistics import geometric_mean

from aspplan.batch.jobs import Record
from aspplan.options import MODES, Limits, Options
from aspplan.plots.figures import Picture
from benchmarks import harness, peers
from benchmarks.harness import MakeJob, Results, is_solved
from benchmarks.peers import DOMAIN, PLAN, PROBLEM

_LAMA, _LM_CUT = "Fast Downward lama-first", "Fast Downward A* with LM-cut"
_GOALS = {
    "fewest steps": ["aspplan --mode steps", "Madagascar -P 1 -A 1 -S 1"],
    "any plan": ["aspplan --mode fast", "Madagascar MpC", _LAMA],
    "cheapest, proven": ["aspplan --mode cost", _LM_CUT],
}


def configurations(seconds: int) -> dict[str, MakeJob]:
    def peer(command: list[str], optimal: bool) -> MakeJob:
        limits = Limits(seconds, harness.MEGABYTES)
        return lambda task: peers.PeerJob(
            task, Options(), limits, True, [], tuple(command), optimal
        )

    found = {f"aspplan --mode {mode}": harness.ours(Options(mode), seconds) for mode in MODES}
    if downward := peers.fast_downward():
        downward += ["--plan-file", PLAN]
        found[_LAMA] = peer([*downward, "--alias", "lama-first", DOMAIN, PROBLEM], False)
        found[_LM_CUT] = peer([*downward, DOMAIN, PROBLEM, "--search", "astar(lmcut())"], True)
    if madagascar := peers.madagascar():
        madagascar += [DOMAIN, PROBLEM, "-Q", "-o", PLAN]
        found["Madagascar MpC"] = peer(madagascar, False)
        found["Madagascar -P 1 -A 1 -S 1"] = peer(
            [*madagascar, "-P", "1", "-A", "1", "-S", "1"], True
        )
    else:
        print("Madagascar's MpC is not on PATH, and is left out", file=sys.stderr)
    return found


def times(goal: str, records: list[Record]) -> list[float]:
    """The seconds of each task on which the goal was met."""
    met = (each for each in records if is_solved(each) and (each["optimal"] or goal == "any plan"))
    return sorted(each["stats"]["seconds"]["total"] for each in met)


def cost_ratio(records: list[Record], reference: list[Record]) -> str:
    pairs = zip(records, reference, strict=False)
    ratios = [own["cost"] / other["cost"] for own, other in pairs if own["cost"] and other["cost"]]
    return f"{geometric_mean(ratios):.2f}" if ratios else "-"


def table(results: Results) -> str:
    rows = [
        (
            f"`{label}`" if " -" in label else label,
            goal,
            len(times(goal, results[label])),
            cost_ratio(results[label], results.get(_LAMA, [])),
            sum(each["status"] == "error" for each in results[label]),
        )
        for goal, labels in _GOALS.items()
        for label in labels
        if label in results
    ]
    return harness.markdown_table(
        ("Planner", "Goal", "Solved", "Cost / lama-first", "Errors"), rows
    )


def plans_beyond_lm_cut(results: Results) -> str:
    pairs = zip(results["aspplan --mode cost"], results.get(_LM_CUT, []), strict=False)
    names = [
        f"{own['domain']} {Path(own['problem']).stem}{' (proven)' if own['optimal'] else ''}"
        for own, other in pairs
        if is_solved(own) and not is_solved(other)
    ]
    summary = f"Mode <code>cost</code> returns a plan on {len(names)} tasks where LM-cut has none."
    return f"<details><summary>{summary}</summary>\n\n{', '.join(names)}\n\n</details>\n"


def draw_cactus(results: Results, seconds: int, task_count: int) -> None:
    picture = Picture(12, 4)
    for axes, (goal, labels) in zip(
        picture.subplots(1, 3, sharey=True), _GOALS.items(), strict=True
    ):
        for label in filter(results.__contains__, labels):
            taken = times(goal, results[label])
            axes.step(
                [*taken, seconds],
                [*range(1, len(taken) + 1), len(taken)],
                where="post",
                label=label,
            )
        axes.set(title=goal, xscale="log", xlim=(0.02, seconds), ylim=(0, task_count))
        axes.set(xlabel="seconds", ylabel="tasks solved")
        axes.grid(alpha=0.3)
        axes.legend(loc="upper left", fontsize=8)
    (harness.DOCS / "cactus.png").write_bytes(picture.as_bytes("png"))


def main() -> None:
    arguments = harness.parse_arguments(__doc__)
    tasks, seconds = harness.suite(arguments.ipc), arguments.seconds
    results = harness.measure("planners", configurations(seconds), tasks, arguments.jobs)
    draw_cactus(results, seconds, len(tasks))
    own = (each for mode in MODES for each in results[f"aspplan --mode {mode}"])
    peak = max(each["stats"].get("peak_memory_mb", 0) for each in own)
    method = (
        f"{len(tasks)} tasks, {seconds} s and {harness.MEGABYTES} MB each, {arguments.jobs} at a "
        f"time ({harness.machine()}). aspplan's peak memory was {peak:.0f} MB."
    )
    harness.publish("planners", f"{method}\n\n{table(results)}\n{plans_beyond_lm_cut(results)}")


if __name__ == "__main__":
    main()
