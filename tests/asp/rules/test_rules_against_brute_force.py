"""Plans under rules, against all short plans of random tasks and the same rules in Python."""

from itertools import chain, combinations
from random import Random

import pytest
from helpers import solve, sources
from hypothesis import assume, given, strategies
from random_tasks import adl_tasks, random_task
from variable_tasks import variable_task

from aspplan.asp.facts import named_term
from aspplan.pipeline.stages import Pipeline

MOST_STEPS, MOST_PLANS = 3, 3_000


def times(steps, name):
    return [
        time
        for time, step in enumerate(steps, 1)
        for action in step
        if action.split()[0].strip("()") == name
    ]


def first_arguments(step):
    return {word for action in step for word in action[1:-1].split()[1:2]}


# Each rule with its meaning, given the steps and the steps after which the atom FLUENT holds.
RULES = {
    ':- occurs(A,T), name(A,"act0"), occurs(B,U), name(B,"act1"), T <= U.': lambda steps, true: all(
        t > u for t in times(steps, "act0") for u in times(steps, "act1")
    ),
    ':- #count { A,T : occurs(A,T), name(A,"act0") } > 1.': lambda steps, true: (
        len(times(steps, "act0")) < 2
    ),
    ':- #count { A,T : occurs(A,T), name(A,"act0") } != 1.': lambda steps, true: (
        len(times(steps, "act0")) == 1
    ),
    """seen(T) :- occurs(A,T), name(A,"act0"). seen(T) :- seen(T-1), step(T).
    :- occurs(A,T), name(A,"act1"), not seen(T-1).""": lambda steps, true: all(
        any(t < u for t in times(steps, "act0")) for u in times(steps, "act1")
    ),
    """is(T) :- occurs(A,T), name(A,"act0"). :- occurs(A,T), name(A,"act1"), not is(T+1).""": (
        lambda steps, true: all(t + 1 in times(steps, "act0") for t in times(steps, "act1"))
    ),
    ":- occurs(A,T), occurs(B,T), A < B.": lambda steps, true: all(len(step) < 2 for step in steps),
    ":- step(T), 2 <= { occurs(A,T) }.": lambda steps, true: all(len(step) < 2 for step in steps),
    ":- occurs(A,T), occurs(B,U), argument(A,1,X), argument(B,1,X), T < U.": lambda steps, true: (
        all(
            first_arguments(first).isdisjoint(first_arguments(second))
            for first, second in combinations(steps, 2)
        )
    ),
    ":- last(T), T < 2.": lambda steps, true: len(steps) > 1,
    "on(0). on(T+1) :- on(T), not last(T). :- on(3).": lambda steps, true: len(steps) < 3,
    ":- holds(FLUENT,T), holds(FLUENT,T-1).": lambda steps, true: (
        not any(t - 1 in true for t in true)
    ),
    ":- step(T), not holds(FLUENT,T).": lambda steps, true: true >= {*range(1, len(steps) + 1)},
    ":- not holds(FLUENT,_).": lambda steps, true: bool(true),
}


def all_plans(ground, forbids_conflicts):
    """Each plan within the limit, as its steps and its states; None if there are too many."""
    pre, add, delete = (
        list(map(set, rows.lists())) for rows in (ground.pre, ground.add, ground.delete)
    )

    def clash(first, second):
        return delete[first] & (pre[second] | add[second] if forbids_conflicts else pre[second])

    paths = [([], [{fluent for fluent, true in enumerate(ground.initial) if true}])]
    for steps, states in paths:
        options = [[]]
        for action in range(len(pre)) if len(steps) < MOST_STEPS else ():
            if pre[action] <= states[-1]:
                fitting = (
                    step
                    for step in options
                    if not any(clash(action, b) or clash(b, action) for b in step)
                )
                options += [[*step, action] for step in fitting]
            if len(paths) + len(options) > MOST_PLANS:
                return None
        for step in options[1:]:
            after = states[-1].union(*(add[a] for a in step)).difference(*(delete[a] for a in step))
            paths.append(([*steps, {ground.actions[a] for a in step}], [*states, after]))
    return [(steps, states) for steps, states in paths if states[-1] >= set(ground.goal.tolist())]


def short_plans(task, rules):
    """The atom that stands for FLUENT, and each short plan with the steps after which that holds.

    None where brute force cannot tell, or where no plan has an action.
    """
    if not {"act0", "act1"} <= {schema[0] for schema in task.schemas}:
        return None
    if not 0 < (task.cheapest(unit=True) or 0) <= 2 * MOST_STEPS:
        return None
    ground = Pipeline(sources(task.pddl())).task()
    atoms = [fluent for fluent, name in enumerate(ground.fluents) if not name.startswith("(not")]
    if not (ground.is_strips and atoms):
        return None
    if not (plans := all_plans(ground, any("holds" in rule for rule in rules))):
        return None
    return ground.fluents[atoms[0]], [
        (steps, {time for time, state in enumerate(states) if atoms[0] in state})
        for steps, states in plans
    ]


def ruled_task(seed):
    """A task that has short plans, the text of some rules, and the plans that obey them."""
    random, found = Random(seed), None
    rules = random.sample(list(RULES), random.randint(1, 2))
    while not found:
        seed = random.getrandbits(32)
        task = variable_task(seed) if seed % 2 else random_task(seed, adl=False)
        found = short_plans(task, rules)
    atom, plans = found
    obeying = [steps for steps, true in plans if all(RULES[rule](steps, true) for rule in rules)]
    text = "\n".join(rules).replace("FLUENT", named_term("fluent", atom))
    return task, text, obeying, len(obeying) < len(plans)


def cost_of(task, steps):
    return float(sum(task.actions[name][3] for name in chain.from_iterable(steps)))


ruled_tasks = strategies.integers(0, 2**32).map(ruled_task)


@pytest.mark.outcomes(some_forbidden=0.3, all_forbidden=0.1)
@given(ruled_tasks, strategies.sampled_from([(), ("ignoring-rules",)]))
def test_every_mode_finds_the_best_plan_that_obeys_the_rules(ruled, without):
    task, text, plans, is_binding = ruled
    results = [
        solve(task.pddl(), rules=text, mode=mode, max_steps=MOST_STEPS, without=without)
        for mode in ("fast", "steps", "cost")
    ]
    if not plans:
        assert {result.status for result in results} <= {"unsolvable", "step_limit"}
        return "all_forbidden"
    assert all(list(map(set, result.plan.steps)) in plans for result in results)
    _, shortest, cheapest = results
    assert shortest.plan.makespan == min(map(len, plans))
    assert (
        cheapest.plan.cost == min(cost_of(task, steps) for steps in plans) >= cheapest.lower_bound
    )
    return "some_forbidden" if is_binding else "none_forbidden"


@given(ruled_tasks, strategies.sampled_from(["steps", "cost"]))
def test_preferences_are_minimised_after_the_objective(ruled, mode):
    task, text, plans, _ = ruled
    assume(plans)
    text += ' :~ occurs(A,T), name(A,"act0"). [1@2,A,T] :~ occurs(A,T), name(A,"act1"). [-1,T]'

    def rank(steps):
        objective = len(steps) if mode == "steps" else cost_of(task, steps)
        return objective, len(times(steps, "act0")), -len(set(times(steps, "act1")))

    result = solve(task.pddl(), rules=text, mode=mode, max_steps=MOST_STEPS)
    assert list(map(set, result.plan.steps)) in plans
    assert rank(result.plan.steps) == min(map(rank, plans))
    assert result.stats["preferences"]["proven"]


@pytest.mark.outcomes(several=0.2)
@given(ruled_tasks, strategies.sampled_from(["fast", "steps", "cost"]))
def test_further_plans_obey_the_rules_on_two_threads(ruled, mode):
    task, text, plans, _ = ruled
    result = solve(task.pddl(), rules=text, mode=mode, max_steps=MOST_STEPS, plans=3, threads=2)
    assert bool(result.plans) == bool(plans)
    assert all(list(map(set, plan.steps)) in plans for plan in result.plans)
    return "several" if result.plans[1:] else "few"


@given(adl_tasks, strategies.sampled_from(["fast", "steps", "cost"]))
def test_a_rule_binds_beyond_strips(task, mode):
    """With one action a step, the fewest steps are the fewest actions."""
    rules = ":- occurs(A,T), occurs(B,T), A < B."
    result, length = (
        solve(task.pddl(), rules=rules, mode=mode, max_steps=4),
        task.cheapest(unit=True),
    )
    assert (result.plan is not None) == (length is not None and length <= 4)
    if result.plan:
        assert task.is_plan(list(result.plan))
        assert len(result.plan) == result.plan.makespan
        assert mode != "steps" or result.plan.makespan == length
