"""Delete one needed initial fact from a task of each domain, and let `explain` repair it."""

from dataclasses import replace
from multiprocessing.pool import ThreadPool
from pathlib import Path
from random import Random

from aspplan.batch.discovery import TaskFiles
from aspplan.model.expressions import Atom
from aspplan.model.formulas import Literal, atom_text, parts_of
from aspplan.model.lifted import LiftedTask
from aspplan.options import Limits, Options
from aspplan.pddl.definitions import read_sources
from aspplan.pddl.reader import read_task
from aspplan.pipeline.requests import ExplainRequest, Request
from aspplan.process.supervisor import Run
from aspplan.validation.judging import final_verdict
from aspplan.validation.simulator import simulate
from benchmarks import harness

_SECONDS_TO_BREAK = 1  # for the proof that a fact was needed


def _broken(task: LiftedTask, seed: int) -> tuple[Atom, LiftedTask] | None:
    """The first fact, in a random order, without which the task is proven unsolvable."""
    for fact in Random(seed).sample(task.initial, len(task.initial)):
        broken = replace(task, initial=[other for other in task.initial if other != fact])
        with Run(Request(broken, Options("fast")), Limits(_SECONDS_TO_BREAK)) as run:
            if run.result().status == "unsolvable":
                return fact, broken
    return None


def _row(files: TaskFiles, seconds: int, seed: int) -> list[str] | None:
    """The task, the deleted fact, the first repair of one fact if VAL confirms it, the time."""
    task = read_task(read_sources(files.domain or files.problem, files.problem))
    if not (found := _broken(task, seed)):
        return None
    deleted, broken = found
    with Run(ExplainRequest(broken), Limits(seconds, harness.MEGABYTES)) as run:
        explanation = run.explanation()
    repair = "-"
    if single := next(
        (candidate for candidate in explanation.repairs if len(candidate.add) == 1), None
    ):
        name, *arguments = single.add[0][1:-1].split()
        repaired = replace(broken, initial=[*broken.initial, (name, tuple(arguments))])
        actions = list(map(str, single.plan))
        verdict = final_verdict(repaired, [(actions, simulate(repaired, actions))])
        if verdict.valid and verdict.judge == "VAL":
            is_goal = Literal(name, tuple(arguments)) in parts_of(task.goal)
            repair = f"`{single.add[0]}`, a goal" if is_goal else f"`{single.add[0]}`"
    path, total = Path(files.problem), explanation.stats["seconds"]["total"]
    return [f"{path.parent.name}/{path.stem}", f"`{atom_text(*deleted)}`", repair, f"{total:.1f}"]


def main() -> None:
    parser = harness.argument_parser(__doc__)
    parser.add_argument("--seed", type=int, default=0, help="which facts to delete")
    parser.add_argument("--size", type=int, default=0, choices=range(3), help="which of the tasks")
    arguments = parser.parse_args()
    tasks = harness.listed("suite", arguments.ipc)[arguments.size :: 3]
    with ThreadPool(arguments.jobs) as pool:
        found = pool.map(lambda files: _row(files, arguments.seconds, arguments.seed), tasks, 1)
    rows = [row for row in found if row]
    repaired = [row for row in rows if row[2] != "-"]
    text = (
        f"{arguments.seconds} s for each task, {arguments.jobs} at a time ({harness.machine()}). "
        f"Of {len(rows)} broken tasks, {len(repaired)} get a repair of one fact; for "
        f"{sum(row[2].endswith('a goal') for row in rows)} of them it is an atom of the goal.\n"
    )
    print(harness.markdown_table(("Task", "Deleted", "First repair", "Seconds"), rows))
    harness.publish("repairs", text)


if __name__ == "__main__":
    main()
