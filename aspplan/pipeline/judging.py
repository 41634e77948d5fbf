"""Answer a request to validate a plan file, short of VAL's say."""

from aspplan.pddl.reader import read_task
from aspplan.pipeline.requests import ValidationRequest
from aspplan.validation.judging import Judged, simulate_file


def judged(request: ValidationRequest) -> list[Judged]:
    if not request.constraints:
        return simulate_file(read_task(request.sources), request.plan)
    from aspplan.pipeline.rule_check import judged_under_rules  # it loads clingo and numpy

    return judged_under_rules(request.sources, request.plan, request.constraints)
