"""Answer a request to validate a plan file, by our own validator. VAL is asked elsewhere."""

from collections.abc import Callable

from aspplan.pddl.reader import read_task
from aspplan.pipeline.requests import ValidationRequest
from aspplan.validation.judging import Judged, simulate_file


def judged(
    request: ValidationRequest, warn: Callable[..., None] = lambda *warnings: None
) -> list[Judged]:
    """Each plan of the file, with our own verdict. `warn` gets the warnings of the reader."""
    task = read_task(request.sources)
    warn(*task.warnings)
    if not request.constraints:
        return simulate_file(task, request.plan)
    from aspplan.queries.rule_check import judged_under_rules  # it loads clingo and numpy

    return judged_under_rules(task, request.plan, request.constraints)
