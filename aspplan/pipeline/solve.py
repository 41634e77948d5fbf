"""One whole solve, from PDDL text to a checked result. It runs inside the worker process."""

import math
from dataclasses import replace
from functools import partial

from aspplan.model.forms import room_for_nesting
from aspplan.model.lifted import LiftedTask
from aspplan.objective import OBJECTIVE_OF_MODE, MetricValue, Objective
from aspplan.options import RULES_MAY_FORBID, Options
from aspplan.pipeline.context import GroundContext, read_user_rules
from aspplan.pipeline.grounded import Grounded, check_initial_state
from aspplan.pipeline.modes.search import search
from aspplan.pipeline.own_parts import check_own_parts
from aspplan.pipeline.reading import load_reader
from aspplan.pipeline.requests import Request
from aspplan.pipeline.stages import Pipeline
from aspplan.pipeline.ungrounded import before_grounding
from aspplan.plan import Plan
from aspplan.plans.dependencies import Deorderer
from aspplan.result import Result
from aspplan.solving.engine import Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Incomplete, Unsolvable
from aspplan.solving.reformulation import Crossing

# A proof must not wait long for its causes, so these are sought only up to a size.
_MOST_FLUENTS_FOR_CAUSES, _MOST_NUMERIC_ACTIONS = 50_000, 5_000


def solve(pipeline: Pipeline, options: Options, megabytes: float = math.inf) -> Result:
    """The way of a task. docs/how-it-works.md has a section for each numbered step."""
    monitor = pipeline.monitor
    monitor.record(engine=None, proof=None, **({"horizons": []} if options.mode == "steps" else {}))
    # 1. Read the PDDL, and the user's own rules, encoding and cover.
    lifted = pipeline.lifted
    monitor.deorder = Deorderer(lifted, keeps_steps=bool(options.constraints))
    try:
        if lifted.temporal:
            # Steps 2 to 5 run on tasks without time, whose plans are scheduled and checked.
            from aspplan.pipeline.temporal.modes import with_time  # other tasks need not load it

            incumbent, turns = with_time(pipeline, options, megabytes, without_time)
        else:
            incumbent, turns = without_time(pipeline, options, megabytes)
            incumbent.on_draft, turns = monitor.keep_draft, monitor.team.sharing(incumbent, turns)
        # 6. Report each plan and each bound at once, since a limit may end this process any time.
        for _ in turns:
            monitor.report(incumbent)
    except Unsolvable as proof:
        return unsolvable(proof, pipeline, options)
    except Incomplete as open_point:
        blames_rules = options.constraints and not incumbent.plans
        monitor.update(
            message=f"{open_point}, {RULES_MAY_FORBID}" if blames_rules else str(open_point)
        )
    monitor.report(incumbent)
    return replace(monitor.result, status="solved" if incumbent.plans else "step_limit")


def without_time(
    pipeline: Pipeline, options: Options, megabytes: float
) -> tuple[Incumbent[Plan], Turns]:
    """An incumbent, and the turns that fill it."""
    lifted, rules = pipeline.lifted, read_user_rules(pipeline, options)
    incumbent = Incumbent.for_user(_objective(lifted, options))

    def ground_and_search(options: Options, incumbent: Incumbent[Plan]) -> Turns:
        if lifted.has_numeric_state:
            # Steps 2 to 5 run twice, in turns: with the numbers as they are, and as fluents.
            from aspplan.pipeline.numbers import with_numbers  # other tasks need not load it

            return with_numbers(pipeline, options, rules, megabytes, incumbent)
        # 2. Ground it, and compile trajectory constraints into fluents.
        # 3. Prune what the goal does not depend on. The mutexes follow once an engine asks.
        own = pipeline if rules or options.keep_irrelevant else pipeline.without_idle_instances()
        context = GroundContext.of(own, options, rules, megabytes).simplest()
        # 4. Let the engines of the mode take turns.
        # 5. Check each of their plans against the task as written.
        return Crossing(Grounded(own, context), incumbent).turns(partial(search, context))

    def turns() -> Turns:
        check_initial_state(lifted)
        check_own_parts(pipeline, options)
        yield from before_grounding(pipeline, options, megabytes, incumbent)
        if incumbent.is_settled:
            return None
        if options.mode != "cost" or _has_plain_costs(pipeline):
            return (yield from ground_and_search(options, incumbent))
        # Those steps give a first plan, and other engines then improve the metric.
        from aspplan.pipeline.metric import best_value

        yield from best_value(pipeline, options, megabytes, ground_and_search, incumbent)

    return incumbent, turns()


def _objective(task: LiftedTask, options: Options) -> Objective:
    if options.mode == "cost" and task.metric and not task.has_cost:
        return MetricValue(is_negated=task.metric.sign < 0)
    return OBJECTIVE_OF_MODE[options.mode]


def _has_plain_costs(pipeline: Pipeline) -> bool:
    """Whether a plan's value is a sum of action costs, none of which is negative."""
    lifted = pipeline.lifted
    is_doubtful = lifted.has_cost and lifted.may_have_negative_costs
    return min(pipeline.grounding.task.costs, default=0) >= 0 if is_doubtful else lifted.has_cost


def answer(request: Request, monitor: Monitor) -> Result:
    load_reader(request.definition)
    pipeline = Pipeline(request.definition, monitor, request.computed)
    return solve(pipeline, request.options, request.megabytes)


def unsolvable(proof: Unsolvable, pipeline: Pipeline, options: Options) -> Result:
    monitor = pipeline.monitor
    monitor.record(proof=proof.method)
    message = f"{proof.message} (under the constraints)"
    if not options.constraints:
        parts = (proof.message, _causes(proof, pipeline), "'aspplan explain' looks for repairs")
        message = "; ".join(filter(None, parts))
    return replace(monitor.result, status="unsolvable", message=message, lower_bound=None)


@room_for_nesting()
def _causes(proof: Unsolvable, pipeline: Pipeline) -> str | None:
    if (lifted := pipeline.lifted).temporal:
        return None
    if lifted.has_numeric_state and len(pipeline.grounding.task.actions) <= _MOST_NUMERIC_ACTIONS:
        from aspplan.transforms.numbers.interval_relaxation import relaxed_by_intervals

        task = relaxed_by_intervals(pipeline.grounding)
    elif (
        lifted.has_numeric_state
        or proof.method != "planning graph"
        or len((task := pipeline.task()).fluents) > _MOST_FLUENTS_FOR_CAUSES
    ):
        return None
    from aspplan.explaining.causes import chain_of_causes  # few runs need it

    return chain_of_causes(lifted, task)
