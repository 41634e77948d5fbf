"""The paper's pipeline: one program and its controller, with no other engine beside it."""

from functools import partial

from aspplan.asp.fewest_steps import LayerByLayer
from aspplan.pipeline.context import Context
from aspplan.plans.action_elimination import without_redundant
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.task import Steps


def controller(context: Context) -> LayerByLayer:
    problem = context.problem
    return LayerByLayer(
        problem, context.options, context.monitor, partial(without_redundant, problem)
    )


def controller_alone(context: Context, incumbent: Incumbent[Steps]) -> Turns:
    for work in controller(context).turns(incumbent):
        yield work
        if incumbent.plan is not None:
            return
