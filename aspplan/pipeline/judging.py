"""Answer a request to validate a plan file, short of VAL's say."""

from aspplan.pipeline.requests import ValidationRequest
from aspplan.validation.judging import simulate_file
from aspplan.validation.verdict import Verdict


def judged(request: ValidationRequest) -> list[tuple[list[str], Verdict]]:
    if not request.constraints:
        return simulate_file(request.sources, request.plan)
    from aspplan.pipeline.rule_check import judged_under_rules  # it loads clingo and numpy

    return judged_under_rules(request.sources, request.plan, request.constraints)
