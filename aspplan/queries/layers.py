"""Solve one horizon at a time, so that the user can inspect each of them."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from aspplan.asp.ground_text import GroundText
from aspplan.objective import MAKESPAN
from aspplan.options import Options
from aspplan.pipeline.classical.controller_alone import controller
from aspplan.pipeline.context import Context, GroundContext
from aspplan.pipeline.grounded import check_initial_state, checked_plan
from aspplan.pipeline.own_parts import check_own_parts
from aspplan.pipeline.stages import Pipeline
from aspplan.plan import Plan
from aspplan.plans.dependencies import Deorderer
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.problem import Incomplete, Unsolvable
from aspplan.support.display import Summarised


@dataclass(frozen=True, repr=False)
class Layer(Summarised):
    """One horizon, once clingo has decided it. `atoms` and `rules` count all layers up to it."""

    horizon: int
    satisfiable: bool
    atoms: int
    rules: int
    conflicts: int
    seconds: float
    plan: Plan | None
    _ground_program: Callable[[], str]

    def ground_program(self) -> str:
        """The ground rules that this horizon added. The first has all the layers below it too."""
        return self._ground_program()

    def _summary(self) -> tuple[str, dict[str, object]]:
        names = ("horizon", "satisfiable", "atoms", "rules", "conflicts", "seconds")
        return "Layer", {name: getattr(self, name) for name in names}


def layers(pipeline: Pipeline, options: Options) -> Iterator[Layer]:
    """Each horizon up to the first with a plan; none if analysis proves the task unsolvable."""
    pipeline.lifted.refuse_time("layers()")
    check_own_parts(pipeline, options)
    pipeline.refuse_ranges("layers()")
    try:
        check_initial_state(pipeline.lifted)
        context = Context(pipeline, options).ground().after_h2
    except Unsolvable:
        return iter(())
    return _solved_in_turn(context)


def _solved_in_turn(context: GroundContext) -> Iterator[Layer]:
    task, engine = context.problem.task, controller(context, named=True)
    incumbent = Incumbent.on_task(task, MAKESPAN)
    text, shown = None, -1
    with suppress(Incomplete, Unsolvable):  # the step limit, or a late proof by analysis
        for _ in engine.turns(incumbent):
            attempt = engine.attempts[max(engine.attempts)] if engine.attempts else None
            if attempt is None or attempt.satisfiable is None:
                continue
            steps, text = incumbent.plan, text or GroundText(engine.program)
            plan = None if steps is None else checked_plan(context.pipeline, task, steps)
            plan = plan and Deorderer(context.pipeline.lifted)(plan)
            ground_program = partial(text.of_layers, shown + 1, attempt.horizon)
            yield Layer(**attempt._asdict(), plan=plan, _ground_program=ground_program)
            if plan is not None:
                return
            shown = attempt.horizon
