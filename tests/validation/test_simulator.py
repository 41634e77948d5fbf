"""Our validator against brute force and VAL."""

from helpers import solve, sources
from hypothesis import assume, given, strategies
from oracle import any_tasks

from aspplan.pddl.reader import read_task
from aspplan.validation.simulator import simulate
from aspplan.validation.val import with_val


@given(any_tasks, strategies.randoms(use_true_random=False))
def test_validator_agrees_with_brute_force_and_val(task, random):
    assume(task.actions)
    state, actions = task.init, []
    for _ in range(random.randint(1, 5)):
        choices = task.graph[state] if random.random() < 0.9 else task.actions
        actions.append(random.choice(sorted(choices or task.actions)))
        state = task.graph[state].get(actions[-1], state)
    if task.cheapest() and random.random() < 0.5:
        actions = list(solve(task.pddl(), mode="fast").plan)
    files = sources(task.pddl())
    own = simulate(read_task(files), actions)
    assert own.valid == task.is_plan(actions)
    if not any(word in task.pddl() for word in ("(when", "(forall", "(exists", "(:derived")):
        verdict = with_val(own, files, actions)
        assert (verdict.judge, verdict.valid) == ("VAL", own.valid)
