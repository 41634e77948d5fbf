"""Construction, repair, each mutation, and the annealing, judged by the validator."""

from collections import defaultdict
from itertools import islice
from random import Random

import pytest
from timed_spaces import deliveries, names_of, returned, scheduler_of, solves, timed_space

from aspplan.search.temporal.achievers import EventAchievers
from aspplan.search.temporal.construction import constructed
from aspplan.search.temporal.local_search import LocalSearch
from aspplan.search.temporal.mutations import Mutations
from aspplan.search.temporal.repair import GOAL, Leg, PlanRepair
from aspplan.solving.monitor import Monitor
from aspplan.transforms.temporal.event_task import compressed_task, split_task

# The least share of tries in which each mutation must give another plan, on the compressed task
# and on the split one.
SHARES = {
    "reinsert": (0.6, 0.15),
    "reassign": (0.65, 0.12),
    "drop": (0.4, 0.08),
    "exchange_objects": (0.45, 0.1),
}
CASES = [
    (name, make_events, share)
    for name, shares in SHARES.items()
    for make_events, share in zip((compressed_task, split_task), shares, strict=True)
]


def set_up(seed, make_events=compressed_task):
    """A space of deliveries, its repair and its mutations, and a first plan.

    On a split task the local search starts from a plan of another engine, and so it does here.
    """
    space, random = timed_space(deliveries(seed), make_events), Random(seed)
    achievers = EventAchievers(space)
    repair = PlanRepair(space, achievers, random)
    if make_events is compressed_task:
        attempts = (returned(constructed(space, achievers, repair, random)) for _ in range(20))
        legs = next(filter(None, attempts))
    else:
        whole_space, _, _, whole_legs = set_up(seed)
        calls = [call_of(whole_space, name) for name in names_of(whole_space, whole_legs)]
        both_ends = defaultdict(list)
        for action, name in enumerate(space.task.actions):
            both_ends[call_of(space, name)].append(action)
        legs = repair.legs_of(action for call in calls for action in both_ends[call])
    return space, repair, Mutations(space, achievers, repair, random), legs


def call_of(space, name):
    """The durative action and the arguments of an event."""
    role, binding = space.moves.role_of(name)
    return role.source.start.name, *binding.values()


def test_only_a_drive_is_a_transit():
    space = timed_space(deliveries(0))
    is_drive = [name.startswith("(drive") for name in space.task.actions]
    assert EventAchievers(space).is_transit == is_drive


def test_only_the_actions_that_move_a_number_the_right_way_achieve_a_comparison():
    space = timed_space(deliveries(0))
    achievers = EventAchievers(space)
    assert len(space.numeric.inequalities) == 2  # each van has fuel
    for fluent in space.numeric.inequalities:
        names = [space.task.actions[action] for action, _ in achievers.of(fluent)]
        assert len(names) == 4 and all(name.startswith("(refuel") for name in names)


def test_a_constructed_plan_is_valid_and_has_a_schedule():
    for seed in range(6):
        space, _, _, legs = set_up(seed)
        assert solves(space, names_of(space, legs))
        assert scheduler_of(space.moves.events).plan_of(names_of(space, legs))


def test_repair_finds_the_drives_and_the_fuel_for_bare_jobs():
    repaired = refuelled = 0
    for seed in range(12):
        space, repair, _, legs = set_up(seed)
        jobs = [leg.job for leg in legs[:-1] if "load" in space.task.actions[leg.job]]
        if plan := repair.plan([Leg((), job) for job in [*jobs, GOAL]]):
            names = names_of(space, plan)
            assert solves(space, names)
            assert [leg.job for leg in plan if leg.job in jobs] == jobs
            repaired += 1
            refuelled += any("refuel" in name for name in names)
    assert repaired >= 10 and refuelled >= 8


@pytest.mark.parametrize(("name", "make_events", "share"), CASES)
def test_a_mutation_often_gives_another_plan_and_never_a_wrong_one(name, make_events, share):
    changed, seeds, tries = 0, range(3), 20
    for seed in seeds:
        space, repair, mutations, legs = set_up(seed, make_events)
        kinds, random = [kind.__name__ for kind in mutations.kinds], Random(seed)
        assert kinds == list(SHARES)
        for _ in range(tries):
            other = mutations.mutated(kinds.index(name), legs, random.randrange(len(legs) - 1))
            if other and names_of(space, other) != names_of(space, legs):
                assert solves(space, names_of(space, other))
                anew = repair.legs_of(action for leg in other for action in leg.actions)
                assert anew[-1].after == other[-1].after  # no leg has kept a stale state
                legs, changed = other, changed + 1
    assert changed >= share * len(seeds) * tries


@pytest.mark.parametrize("seed", range(3))
def test_annealing_shortens_a_first_plan_and_offers_only_valid_ones(seed):
    space, _, _, legs = set_up(seed)
    scheduler, seeds, plans = scheduler_of(space.moves.events), [names_of(space, legs)], []
    first = scheduler.plan_of(seeds[0])

    def offer(names):
        plans.append(scheduler.plan_of(names))
        return True

    search = LocalSearch(space, lambda: [seeds.pop()] if seeds else [], offer, Monitor(), seed)
    list(islice(search.turns(), 40))
    search.offer_best()
    assert all(plans) and plans[-1].makespan < 0.8 * first.makespan
