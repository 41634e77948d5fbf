"""What a rule that really binds costs, in five domains."""

from pathlib import Path

from aspplan.batch.discovery import TaskFiles
from aspplan.batch.jobs import Record
from aspplan.files.source import Source
from aspplan.options import Options
from benchmarks import harness

_RULES = harness.HERE / "rules"
_PROBLEMS = {
    "gripper": "gripper/prob04.pddl",
    "logistics": "logistics00/probLOGISTICS-10-0.pddl",
    "rovers": "rovers/p15.pddl",
    "driverlog": "driverlog/p08.pddl",
    "blocks": "blocks/probBLOCKS-8-0.pddl",
}


def _cell(record: Record) -> str:
    if not harness.is_solved(record):
        return str(record["status"])
    return f"{record['stats']['seconds']['total']:.1f} s, {record['makespan']} steps"


def row(name: str, ipc: Path, seconds: int, jobs: int) -> list[str]:
    problem, rules = ipc / _PROBLEMS[name], Source.read(_RULES / f"{name}.lp")
    configurations = {
        f"{mode} {len(constraints)}": harness.ours(Options(mode, constraints=constraints), seconds)
        for mode in ("steps", "fast")
        for constraints in ((), (rules,))
    }
    tasks = harness.existing([TaskFiles(problem, problem.with_name("domain.pddl"))])
    results = harness.measure("rules", configurations, tasks, jobs)
    meaning = rules.text.splitlines()[0].removeprefix("% ")
    return [
        f"{_PROBLEMS[name].removesuffix('.pddl')}: {meaning}",
        *(_cell(records[0]) for records in results.values()),
    ]


def main() -> None:
    arguments = harness.argument_parser(__doc__).parse_args()
    header = ["Task and rule", "`steps`", "with the rule", "`fast`", "with the rule"]
    rows = [row(name, arguments.ipc, arguments.seconds, arguments.jobs) for name in _PROBLEMS]
    method = (
        f"{arguments.seconds} s for each run, {arguments.jobs} at a time ({harness.machine()}).\n\n"
    )
    harness.publish("rules", method + harness.markdown_table(header, rows))


if __name__ == "__main__":
    main()
