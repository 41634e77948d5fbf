"""Does a smaller grounding solve faster? Mutex schemes, encodings and threads in mode `steps`."""

from collections.abc import Callable
from statistics import geometric_mean

from aspplan.batch.jobs import Record
from aspplan.options import ENCODINGS, MUTEX_SCHEMES, Options
from benchmarks import harness
from benchmarks.harness import Results, is_solved

_AIRPORT_INSTANCES = ("06", "18", "21", "36")
_AIRPORT_SECONDS = 20
_THREAD_SAMPLE = slice(1, None, 3)  # the middle task of each domain


def _seconds(*phases: str) -> Callable[[Record], float]:
    return lambda record: sum(record["stats"]["seconds"].get(phase, 0) for phase in phases)


def table(title: str, results: Results) -> str:
    """Sizes and times are over the tasks that every row solves."""
    common = [row for row in zip(*results.values(), strict=True) if all(map(is_solved, row))]
    rows = []
    for position, (label, records) in enumerate(results.items()):
        own = [row[position] for row in common]
        sized = [each["stats"]["program"]["rules"] for each in own if "program" in each["stats"]]
        rows.append(
            (
                f"`{label}`",
                sum(map(is_solved, records)),
                f"{sum(each['stats']['graph'].get('literals', 0) for each in own):,}",
                f"{sum(sized):,}",
                *(
                    f"{sum(map(_seconds(phase), own)):.1f}"
                    for phase in ("cover", "program", "search")
                ),
                f"{geometric_mean([each['stats']['peak_memory_mb'] for each in own] or [1]):.0f}",
            )
        )
    header = (
        title,
        "Solved",
        "Mutex literals",
        "Ground rules",
        "Cover s",
        "Grounding s",
        "Solving s",
        "MB",
    )
    return f"{harness.markdown_table(header, rows)}\nTotals are over {len(common)} tasks.\n\n"


def main() -> None:
    arguments = harness.argument_parser(__doc__).parse_args()
    tasks, seconds, jobs = harness.listed("suite", arguments.ipc), arguments.seconds, arguments.jobs

    def schemes(limit: int) -> dict[str, harness.MakeJob]:
        return {name: harness.ours(Options.given(mutex=name), limit) for name in MUTEX_SCHEMES}

    others = {name: harness.ours(Options.given(encoding=name), seconds) for name in ENCODINGS[1:]}
    results = harness.measure("schemes", schemes(seconds) | others, tasks, jobs)
    by_encoding = {ENCODINGS[0]: results[Options().mutex]} | {
        name: results.pop(name) for name in others
    }
    airports = [harness.airport(arguments.ipc, instance) for instance in _AIRPORT_INSTANCES]
    on_airport = harness.measure("airport-schemes", schemes(_AIRPORT_SECONDS), airports, jobs)
    threads = {
        f"--threads {count}": harness.ours(Options(threads=count), seconds) for count in (1, 2)
    }
    by_threads = harness.measure("threads", threads, tasks[_THREAD_SAMPLE], workers=1)
    text = (
        f"The suite, {len(tasks)} tasks, {seconds} s each, {jobs} at a time "
        f"({harness.machine()}):\n\n"
        f"{table('Scheme', results)}"
        f"Airport {', '.join(_AIRPORT_INSTANCES)}, {_AIRPORT_SECONDS} s each:\n\n"
        f"{table('Scheme', on_airport)}"
        f"Encodings, in the same run as the schemes on the suite:\n\n"
        f"{table('Encoding', by_encoding)}"
        f"Threads, on the middle task of each domain, {seconds} s each, one task at a time:\n\n"
        f"{table('Flag', by_threads)}"
    )
    harness.publish("schemes", text)


if __name__ == "__main__":
    main()
