"""Does a smaller grounding solve faster? Schemes and encodings under clingo alone."""

from aspplan.batch.comparison import Results, figures
from aspplan.options import ENCODINGS, MUTEX_SCHEMES, Options
from benchmarks import harness
from benchmarks.harness import is_solved

_AIRPORT_INSTANCES = ("20", "21", "22", "23", "36", "37", "39", "50")
_COLUMNS = {
    "solved": "Solved",
    "lower_bounds": "Bounds",
    "mean_memory_mb": "Mean MB",
    "most_memory_mb": "Most MB",
    "mutex_literals": "Mutex literals",
    "ground_rules": "Ground rules",
}
_PHASES = {"cover": "Cover s", "program": "Grounding s", "search": "Solving s"}


def table(title: str, results: Results) -> str:
    """Bounds and memory are over all tasks; sizes and times over those that every row solves."""
    compared = figures(results, is_solved)
    rows = [
        (
            f"`{label}`",
            *(f"{row[name]:,}" for name in _COLUMNS),
            *(f"{row['phase_seconds'].get(phase, 0):.1f}" for phase in _PHASES),
        )
        for label, row in compared.items()
    ]
    header = [title, *_COLUMNS.values(), *_PHASES.values()]
    common = next(iter(compared.values()))["common"]
    note = f"The last five columns are totals over the {common} tasks that every row solves."
    return f"{harness.markdown_table(header, rows)}\n{note}\n\n"


def main() -> None:
    arguments = harness.argument_parser(__doc__).parse_args()
    tasks, seconds, jobs = harness.listed("suite", arguments.ipc), arguments.seconds, arguments.jobs

    schemes = {name: harness.ours(Options.given(mutex=name), seconds) for name in MUTEX_SCHEMES}
    others = {name: harness.ours(Options.given(encoding=name), seconds) for name in ENCODINGS[1:]}
    results = harness.measure("schemes", schemes | others, tasks, jobs)
    by_encoding = {ENCODINGS[0]: results[Options().mutex]} | {
        name: results.pop(name) for name in others
    }
    airports = [harness.airport(arguments.ipc, instance) for instance in _AIRPORT_INSTANCES]
    on_airport = harness.measure("airport-schemes", schemes, airports, jobs)
    text = (
        f"The suite, {len(tasks)} tasks, {seconds} s each, {jobs} at a time "
        f"({harness.machine()}):\n\n"
        f"{table('Scheme', results)}"
        f"Airport {', '.join(_AIRPORT_INSTANCES)}, {seconds} s each:\n\n"
        f"{table('Scheme', on_airport)}"
        f"Encodings, in the same run as the schemes on the suite:\n\n"
        f"{table('Encoding', by_encoding)}"
    )
    harness.publish("schemes", text)


if __name__ == "__main__":
    main()
