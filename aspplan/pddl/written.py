"""A task as its files give it, and the last steps of reading, which depend on state and goal."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

from aspplan.model.expressions import expression_text, functions_in
from aspplan.model.forms import Form, Node, room_for_nesting
from aspplan.model.lifted import IS_VIOLATED, TOTAL_TIME, LiftedTask
from aspplan.pddl.counters import functions_with_values, with_counters_started
from aspplan.pddl.declarations import Declarations
from aspplan.pddl.metric import with_metric
from aspplan.pddl.slips import check_preference_names


@dataclass(frozen=True)
class Written:
    """A checked task whose actions have no costs yet, and whose numbers have no defaults.

    Another state or goal is put in here, so that the rest follows as it would for new files.
    """

    task: LiftedTask
    declared: Declarations
    goal_section: Form
    metric_section: Form | None
    goal_warnings: frozenset[Hashable]  # the subjects of those that another goal makes void

    @cached_property
    def finished(self) -> LiftedTask:
        return self.finish(self.declared.further())

    @room_for_nesting()
    def finish(self, declared: Declarations) -> LiftedTask:
        """The task to plan for, with costs and counters. The warnings go to `declared`."""
        section = self.metric_section
        task = with_metric(self.task, self.task.metric, declared, section[2] if section else None)
        task = with_counters_started(task)
        _warn_of_missing_values(task, declared)
        if section:
            check_preference_names(section, task, declared)
        if section and task.metric and not task.has_cost:
            for term in functions_in(task.metric.expression):
                is_counted = term.function in (IS_VIOLATED, TOTAL_TIME)
                if not is_counted and task.evaluate(term, {}) is None:
                    cause = "has no initial value, and until it gets one, nor has the metric"
                    warn_of_no_value(
                        declared, section, term.function, f"{expression_text(term, {})} {cause}"
                    )
        return replace(task, warnings=declared.findings.warnings)


def _warn_of_missing_values(task: LiftedTask, declared: Declarations) -> None:
    given = functions_with_values(task)
    for update in task.updates:
        if (name := update.target.function) not in given and update.form:
            cause = f"'{name}' has no initial value, and starts at 0"
            if name in task.read_functions:
                cause += " when an effect first changes it; until then, no comparison of it holds"
            warn_of_no_value(declared, update.form, name, cause)
            given.add(name)
    for name, place in declared.compared.items():
        if name not in given and name in task.read_functions:  # a new goal may not read it
            warn_of_no_value(
                declared, place, name, f"'{name}' never has a value, so no comparison of it holds"
            )
    for name, place in declared.in_durations.items():
        if name not in given:
            warn_of_no_value(
                declared, place, name, f"'{name}' never has a value, so this action can never start"
            )


def warn_of_no_value(declared: Declarations, place: Node, function: str, cause: str) -> None:
    """Warn once that a function lacks a value, unless an error may have cost it that value."""
    if function not in declared.findings.lost_words:
        declared.warn(place, cause, "no-value", ("value", function))
