"""Judge the plans of a file by the task, and by the user's rules too."""

from collections.abc import Iterator, Sequence
from itertools import chain

from aspplan.asp.rules.plan_check import broken_rule
from aspplan.asp.rules.user_rules import read_rules
from aspplan.files.source import Source
from aspplan.model.lifted import LiftedTask
from aspplan.pipeline.stages import Pipeline
from aspplan.validation.judging import Judged
from aspplan.validation.plan_reader import read_plans_by_step
from aspplan.validation.simulator import simulate
from aspplan.validation.verdict import Verdict

_MOST_ROTATIONS = 20


def judged_under_rules(
    task: LiftedTask, plan: Source, constraints: Sequence[Source]
) -> list[Judged]:
    """Each plan of a file, with our own verdict, or clingo's if it breaks a rule."""
    pipeline = Pipeline(task)
    pipeline.lifted.refuse_time("--constraints")
    reads_idle_actions = read_rules(constraints, pipeline.lifted).reads_idle_actions
    idle = pipeline.task().actions if reads_idle_actions else ()
    judged = list[Judged]()
    for steps in read_plans_by_step(plan):
        verdict = simulate(pipeline.lifted, actions := list(chain.from_iterable(steps)))
        if verdict.valid:
            verdict = next(_failures_in_other_orders(pipeline.lifted, steps), verdict)
        if verdict.valid and (rule := broken_rule(constraints, pipeline.lifted, steps, idle)):
            verdict = Verdict(False, f"it breaks {rule}", "clingo", condition=rule)
        judged.append((actions, verdict))
    return judged


def _failures_in_other_orders(task: LiftedTask, steps: list[list[str]]) -> Iterator[Verdict]:
    """A verdict for each other order of the actions within steps in which the plan fails.

    The rules see no state within a step, so its actions must not depend on their order. Each action
    gets to go first, and each two go in both orders.
    """
    widest = max(map(len, steps), default=0)
    for turn in range(min(widest, _MOST_ROTATIONS) if widest > 1 else 0):
        turned = (step[turn % len(step) :] + step[: turn % len(step)] for step in steps if step)
        verdict = simulate(task, [action for step in turned for action in reversed(step)])
        if not verdict.valid:
            cause = (
                f"actions that share a step must execute in any order, but then {verdict.message}"
            )
            yield Verdict(False, cause, condition=verdict.condition)
