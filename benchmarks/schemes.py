"""Does a smaller grounding solve faster? Schemes, encodings and threads under clingo alone."""

from statistics import geometric_mean

from aspplan.batch.jobs import Record
from aspplan.options import ENCODINGS, MUTEX_SCHEMES, Options
from benchmarks import harness
from benchmarks.harness import Results, is_solved

_AIRPORT_INSTANCES = ("20", "21", "22", "23", "36", "37", "39", "50")
_THREAD_SAMPLE = slice(1, None, 3)  # the middle task of each domain
_PHASES = {"cover": "Cover s", "program": "Grounding s", "search": "Solving s"}


def _over_all(records: list[Record]) -> list[object]:
    megabytes = [each["stats"]["peak_memory_mb"] for each in records if each["status"] != "error"]
    return [
        sum(map(is_solved, records)),
        f"{sum(each['lower_bound'] or 0 for each in records):,}",
        f"{geometric_mean(megabytes):,.0f}",
        f"{max(megabytes):,.0f}",
    ]


def _totals(records: list[Record]) -> list[object]:
    stats = [each["stats"] for each in records]
    return [
        f"{sum(each['graph'].get('literals', 0) for each in stats):,}",
        f"{sum(each['program']['rules'] for each in stats):,}",
        *(f"{sum(each['seconds'].get(phase, 0) for each in stats):.1f}" for phase in _PHASES),
    ]


def table(title: str, results: Results) -> str:
    """Bounds and memory are over all tasks; sizes and times over those that every row solves."""
    common = [row for row in zip(*results.values(), strict=True) if all(map(is_solved, row))]
    rows = [
        (f"`{label}`", *_over_all(records), *_totals([row[position] for row in common]))
        for position, (label, records) in enumerate(results.items())
    ]
    header = [title, "Solved", "Bounds", "Mean MB", "Most MB", "Mutex literals", "Ground rules"]
    header += _PHASES.values()
    note = f"The last five columns are totals over the {len(common)} tasks that every row solves."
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
    threads = {
        f"--threads {count}": harness.ours(Options(engine="clingo", threads=count), seconds)
        for count in (1, 2)
    }
    by_threads = harness.measure("threads", threads, tasks[_THREAD_SAMPLE], workers=1)
    text = (
        f"The suite, {len(tasks)} tasks, {seconds} s each, {jobs} at a time "
        f"({harness.machine()}):\n\n"
        f"{table('Scheme', results)}"
        f"Airport {', '.join(_AIRPORT_INSTANCES)}, {seconds} s each:\n\n"
        f"{table('Scheme', on_airport)}"
        f"Encodings, in the same run as the schemes on the suite:\n\n"
        f"{table('Encoding', by_encoding)}"
        f"Threads, on the middle task of each domain, {seconds} s each, one task at a time:\n\n"
        f"{table('Flag', by_threads)}"
    )
    harness.publish("schemes", text)


if __name__ == "__main__":
    main()
