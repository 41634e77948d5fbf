"""One whole `explain`, from the request to its findings. It runs inside the worker process."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from aspplan.errors import UnsupportedError
from aspplan.explanation import DeadAction, Explanation
from aspplan.model.expressions import Atom
from aspplan.model.forms import room_for_nesting
from aspplan.model.formulas import formula_text, parts_of
from aspplan.model.lifted import LiftedTask
from aspplan.options import Options
from aspplan.pipeline.context import Context
from aspplan.pipeline.requests import ExplainRequest
from aspplan.pipeline.stages import Pipeline
from aspplan.pipeline.temporal.deadlines import missed_deadline
from aspplan.pipeline.temporal.modes import solve_timed, timed_incumbent
from aspplan.plan import Plan
from aspplan.queries.diagnosis import Diagnosis
from aspplan.result import Result
from aspplan.solving.engine import limited
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Unsolvable
from aspplan.support.ground_names import head_of
from aspplan.support.work import MILLISECOND, Work
from aspplan.timed_plan import TimedPlan
from aspplan.transforms.temporal.event_task import Kind
from aspplan.transforms.temporal.relaxation import relaxed_task, untimed_task, what_escapes
from aspplan.transforms.temporal.wording import in_users_words, mentions_bookkeeping

_A_DURATION = "a duration that has a value, with no division by zero, and is not negative"
_WORK_PER_ATTEMPT = 1_500 * MILLISECOND  # with a deadline moved


@room_for_nesting()
def diagnose(
    request: ExplainRequest, monitor: Monitor, report: Callable[[Explanation], None]
) -> Result:
    """Report each finding as it comes, so that a limit loses none."""
    pipeline = Pipeline(request.definition, monitor)
    diagnosis = (_TimedDiagnosis if pipeline.lifted.temporal else Diagnosis)(pipeline, request)
    for explanation in diagnosis.findings():
        report(explanation)
    return replace(monitor.result, status=explanation.status)


class _TimedDiagnosis(Diagnosis):
    """Diagnoses a temporal task. Causes and conflicts come from its events without their times."""

    def __init__(self, pipeline: Pipeline, request: ExplainRequest) -> None:
        task = pipeline.lifted
        if request.constraints:
            task.refuse_time("--constraints")
        self._events = relaxed_task(task)
        untimed = untimed_task(self._events)
        self._is_complete = untimed is not None and not what_escapes(task)
        super().__init__(Pipeline(untimed or self._events.lifted, pipeline.monitor), request)
        self._written, self._is_exact = task, False

    def findings(self) -> Iterator[Explanation]:
        found = Explanation("running")
        try:
            for finding in super().findings():
                yield (found := self._in_users_words(finding))
                if finding.status == "unsolvable" and not self._is_complete:
                    break
        except UnsupportedError as open_point:  # there is neither a plan nor a proof
            deadline = missed_deadline(self._written, self._attempt, is_unsolvable=False)
            raise UnsupportedError("; ".join(filter(None, (open_point.cause, deadline)))) from None
        if found.status == "unsolvable":
            self._pipeline.monitor.begin("explaining", "deadlines")
            deadline = missed_deadline(self._written, self._attempt, is_unsolvable=True)
            yield replace(found, message="; ".join(filter(None, (found.message, deadline))))

    def _in_users_words(self, found: Explanation) -> Explanation:
        """The findings on the event task, as findings on the task as written."""
        events = self._events
        message = found.message and in_users_words(events, found.message)
        if not self._is_complete:
            return replace(found, message=message, conflict=(), dead_actions=())
        conflict = tuple(goal for goal in found.conflict if not mentions_bookkeeping(events, goal))
        dead_actions = self._dead_as_written(found.dead_actions)
        return replace(found, message=message, conflict=conflict, dead_actions=dead_actions)

    def _dead_as_written(self, dead_events: Iterable[DeadAction]) -> tuple[DeadAction, ...]:
        """An action is dead if it cannot start, or else if it cannot end."""
        events, dead = self._events, dict[str, tuple[str, ...]]()
        for name, blockers in dead_events:
            role = events.roles.get(name)
            if role and role.kind is not Kind.TIMED:
                written = (
                    in_users_words(events, blocker)
                    for blocker in blockers
                    if head_of(blocker) not in events.bookkeeping
                )
                made_up = {formula_text(part, {}) for part in parts_of(role.bounds.condition())}
                texts = (_A_DURATION if text in made_up else text for text in written)
                dead.setdefault(role.written_name, tuple(dict.fromkeys(texts)))
        return tuple(DeadAction(name, blockers) for name, blockers in dead.items())

    def _plan(self, rules: object) -> Plan:
        plan = self._first_timed_plan(self._written, float("inf"), self._pipeline.monitor)
        assert plan is not None
        return plan

    def _plan_with(self, facts: list[Atom], budget: Work) -> Plan | None:
        if any(predicate in self._events.bookkeeping for predicate, _ in facts):
            return None
        return super()._plan_with(facts, budget)

    def _plan_for(self, task: LiftedTask, budget: Work) -> Plan | None:
        with suppress(UnsupportedError):
            return self._first_timed_plan(task, budget, Monitor())
        return None

    def _attempt(self, task: LiftedTask) -> TimedPlan | None:
        with suppress(UnsupportedError, Unsolvable):
            return self._first_timed_plan(task, _WORK_PER_ATTEMPT, Monitor())
        return None

    def _first_timed_plan(
        self, task: LiftedTask, budget: Work, monitor: Monitor
    ) -> TimedPlan | None:
        context = Context(Pipeline(task, monitor), Options("fast"), None, self._megabytes)
        turns = solve_timed(context, incumbent := timed_incumbent(task))
        for _ in limited(budget, turns):
            if isinstance(incumbent.plan, TimedPlan):
                return incumbent.plan
        return None
