"""Small tasks with known answers, in every mode."""

import json

import pytest
from helpers import PROBLEMS, ROOT, solve

import aspplan
from aspplan.files.source import Source
from aspplan.options import MODES

CASES = [
    pytest.param(folder, expected, mode, id=f"{folder.name}-{mode}")
    for folder in sorted((ROOT / "tests/cases").iterdir())
    for expected in [json.loads((folder / "expected.json").read_text())]
    for mode in expected.get("modes", MODES)
]


@pytest.mark.parametrize(("folder", "expected", "mode"), CASES)
def test_case(folder, expected, mode):
    files = folder / "domain.pddl", folder / "problem.pddl"
    texts = [Source.from_text(file.name, file.read_bytes()) for file in files]
    if expected["status"] == "error":
        with pytest.raises((aspplan.InputError, aspplan.UnsupportedError)) as caught:
            solve(*texts, mode=mode)
        assert expected["mentions"] in str(caught.value).lower().partition("\n")[0]
        assert caught.value.line and caught.value.column
        return
    result = solve(*texts, mode=mode)
    assert result.status == expected["status"]
    if result.plan:
        assert aspplan.validate(*files, result.plan).valid
        assert result.plan.cost >= expected["optimal_cost"]
        assert mode != "cost" or result.plan.cost == expected["optimal_cost"]
        assert result.plan.makespan >= expected["fewest_steps"]
        assert mode != "steps" or result.plan.makespan == expected["fewest_steps"]
        assert result.optimal == (mode != "fast")


@pytest.mark.val
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda path: path.stem)
def test_val_accepts_the_plan_of_each_bundled_task(problem, mode):
    domain = problem.with_name("domain.pddl")
    verdict = aspplan.validate(domain, problem, solve(domain, problem, mode=mode).plan)
    assert (verdict.valid, verdict.judge) == (True, "VAL")
