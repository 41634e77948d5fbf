"""One program and its controller, with no other engine: the paper's pipeline, or a user's."""

from functools import partial

from aspplan.asp.fewest_steps import LayerByLayer, OwnEncoding
from aspplan.errors import InputError
from aspplan.pipeline.context import GroundContext
from aspplan.plans.action_elimination import without_redundant
from aspplan.plans.deordering import executes_in_any_order, schedule
from aspplan.portfolios.classical import CONTROLLER_ALONE
from aspplan.solving.engine import Turns, until_a_plan
from aspplan.solving.incumbent import Incumbent
from aspplan.task import Steps
from aspplan.validation.simulator import simulate


def controller(context: GroundContext, named: bool = False) -> LayerByLayer:
    problem, options, monitor = context.problem, context.options, context.monitor
    if encoding := options.own_encoding:
        return OwnEncoding(
            problem, options, monitor, partial(_judged, context, encoding.name), True
        )
    return LayerByLayer(problem, options, monitor, partial(without_redundant, problem), named)


def controller_alone(context: GroundContext, incumbent: Incumbent[Steps]) -> Turns:
    """Run up to the first plan, since a user's encoding proves nothing that would end it."""
    portfolio = context.portfolio(CONTROLLER_ALONE, {"clingo-steps": controller(context)})
    return until_a_plan(incumbent, portfolio.turns(incumbent))


def _judged(context: GroundContext, file: str, steps: Steps) -> Steps:
    """The model of a user's encoding as a plan. If it is none, the fault is the file's."""
    problem = context.problem
    steps = [step for step in steps if step]
    actions = [action for step in steps for action in step]
    verdict = simulate(
        context.pipeline.lifted, [problem.task.actions[action] for action in actions]
    )
    if not verdict.valid:
        hint = "" if actions else "; does it show happens/2?"
        raise InputError(f"this encoding gave an invalid plan: {verdict.message}{hint}", file)
    if executes_in_any_order(problem, steps):
        return steps
    context.monitor.warn(f"{file}: a step of its plan does not execute in any order, and is split")
    return [part for step in steps for part in schedule(problem, step)]
