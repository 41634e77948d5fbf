"""The search over events and its relaxed times, against brute force over whole times."""

import math
from itertools import islice

import pytest
from helpers import durative, timed
from hypothesis import given
from temporal_tasks import temporal_tasks
from timed_spaces import scheduler_of, solves, timed_space

from aspplan.plans.temporal.earliest_times import TICKS
from aspplan.plans.temporal.network import TemporalNetwork
from aspplan.search.temporal.event_search import EventSearch
from aspplan.search.temporal.relaxed_times import RelaxedTimes
from aspplan.solving.monitor import Monitor
from aspplan.transforms.temporal.event_task import compressed_task, split_task
from aspplan.transforms.temporal.relaxation import relaxed_task


def relaxed_space(text):
    return timed_space(text, relaxed_task, gap=0, is_relaxed=True)


def searched(space, is_greedy, turns=12):
    """The search after some turns, and the sequences that it has offered."""
    offers = []
    search = EventSearch(space, offers.append, lambda: math.inf, Monitor(), is_greedy)
    for _ in islice(search.turns(), turns):
        if offers:
            break
    return search, offers


def relaxed_makespan(space, state, network):
    moves = [space.move(action, space.start) for action in range(len(space.task.actions))]
    return RelaxedTimes(space, moves).makespans(space.stepper.row_of(state)[None], [network])[0]


@pytest.mark.outcomes(tight=0.15)
@given(temporal_tasks())
def test_no_bound_exceeds_the_least_makespan(task):
    if (least := task.least_makespan()) is None:
        return "no plan"
    space = relaxed_space(task.pddl())
    bound = relaxed_makespan(space, space.start, TemporalNetwork.at_first())
    searched_bound = searched(space, is_greedy=False)[0].lower_bound
    assert bound <= searched_bound <= least
    return "tight" if 0 < searched_bound == least else "loose"


@pytest.mark.outcomes(scheduled=0.4)
@pytest.mark.parametrize("make_events", [compressed_task, split_task])
@given(task=temporal_tasks(most_parameters=1))
def test_a_greedy_sequence_is_a_plan_that_no_relaxed_time_on_its_way_exceeds(make_events, task):
    space = timed_space(task.pddl(), make_events)
    if not (offers := searched(space, is_greedy=True)[1]):
        return "none found"
    assert all(solves(space, names) for names in offers)
    state, network, bounds = space.start, TemporalNetwork.at_first(), []
    for action in map(space.action_named.get, offers[-1]):  # as it was found, with nothing left out
        bounds.append(relaxed_makespan(space, state, network))
        network = network.after(space.move(action, state))
        state = space.stepper.after(state, action)
    assert max(bounds, default=0) <= network.makespan / TICKS + 1e-9
    return "scheduled" if scheduler_of(space.moves.events).plan_of(offers[-1]) else "no times"


@pytest.mark.parametrize(("deadline", "makespan"), [(9, 7), (6, math.inf)])
def test_relaxed_times_add_up_a_chain_and_see_a_missed_deadline(deadline, makespan):
    first = durative("a", 3, effect="(E (increase (x) 1))")
    second = durative("b", 4, "(S (>= (x) 1)) (E (r))", "(E (p))")
    init = f"(= (x) 0) (r) (at {deadline} (not (r)))"
    space = relaxed_space(timed(first, second, goal="(p)", init=init))
    assert relaxed_makespan(space, space.start, TemporalNetwork.at_first()) == makespan
    assert searched(space, is_greedy=False)[0].is_hopeless_at_first == (makespan == math.inf)
