"""One program and its controller, with no other engine: the paper's pipeline, or a user's."""

from functools import partial

from aspplan.asp.fewest_steps import LayerByLayer, OwnEncoding
from aspplan.errors import InputError
from aspplan.pipeline.context import GroundContext
from aspplan.plans.action_elimination import without_redundant
from aspplan.plans.deordering import executes_in_any_order, schedule
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.task import Steps
from aspplan.validation.simulator import simulate


def controller(context: GroundContext, named: bool = False) -> LayerByLayer:
    problem, options, monitor = context.problem, context.options, context.monitor
    if own := options.own_encoding:
        return OwnEncoding(problem, options, monitor, partial(_judged, context, own.name), True)
    return LayerByLayer(problem, options, monitor, partial(without_redundant, problem), named)


def controller_alone(context: GroundContext, incumbent: Incumbent[Steps]) -> Turns:
    for work in controller(context).turns(incumbent):
        yield work
        if incumbent.plan is not None:
            return


def _judged(context: GroundContext, file: str, steps: Steps) -> Steps:
    """The model of a user's encoding as a plan. If it is none, the fault is the file's."""
    problem = context.problem
    steps = [step for step in steps if step]
    actions = [action for step in steps for action in step]
    verdict = simulate(context.pipeline.lifted, [problem.task.actions[each] for each in actions])
    if not verdict.valid:
        hint = "" if actions else "; does it show happens/2?"
        raise InputError(f"this encoding gave an invalid plan: {verdict.message}{hint}", file)
    if executes_in_any_order(problem, steps):
        return steps
    context.monitor.warn(f"{file}: a step of its plan does not execute in any order, and is split")
    return [part for step in steps for part in schedule(problem, step)]
