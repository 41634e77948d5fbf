"""Both ways to give times to a sequence of moves, against Bellman-Ford on all its constraints."""

from collections import Counter
from itertools import combinations, product
from random import Random

from aspplan.plans.temporal.earliest_times import (
    ACTIONS_END,
    FOREVER,
    Move,
    NetworkEvent,
    earliest_times,
)
from aspplan.plans.temporal.network import TemporalNetwork
from aspplan.transforms.temporal.event_task import Kind

SLOTS = range(1, 6)


def random_event(random):
    sets = [(slot, random.randint(0, 1)) for slot in random.sample(SLOTS, random.randint(0, 2))]
    needs = random.sample(SLOTS, random.randint(0, 2))
    return NetworkEvent(tuple(needs), ((ACTIONS_END, 0), *sets))


def random_moves(random, length, may_split):
    """A network commits to a window, so a move has several only where no end can pull it later."""
    moves, running = [], []
    while len(moves) < length or running:
        least, event = random.randint(1, 6), random_event(random)
        if running and (len(moves) >= length or random.random() < 0.35):
            start = running.pop(random.randrange(len(running)))
            moves.append(Move(Kind.END, start.ahead, NetworkEvent(), 0, 0, None, start.run))
        elif may_split and random.random() < 0.6:
            most, end = least + random.choice((0, 0, 3)), random_event(random)
            run = "run", len(moves)
            running.append(Move(Kind.START, event, NetworkEvent(), least, most, None, run, end))
            moves.append(running[-1])
        else:
            edges = sorted(random.sample(range(20), 2 if may_split else 4))
            windows = tuple(zip(edges[::2], edges[1::2], strict=True))
            windows = windows if random.random() < 0.3 else None
            moves.append(Move(Kind.WHOLE, event, random_event(random), least, least, windows, None))
    return moves


def arcs_of(moves):
    """Triples (i, j, d), which say that move j comes at least d after move i."""
    for (i, early), (j, late) in combinations(enumerate(moves), 2):
        setters = (early.first, 0), (early.last, early.least)
        needers = (late.first, 0), (late.last, late.least)
        for (setter, set_offset), (needer, need_offset) in product(setters, needers):
            delays = (delay for slot, delay in setter.sets if slot in needer.needs)
            yield from ((i, j, set_offset + delay - need_offset) for delay in delays)
        if early.kind is Kind.START and late.run == early.run:
            yield from ((i, j, early.least), (j, i, -early.most))


def bellman_ford(moves):
    """The earliest time of each move under any choice of windows; None if no times fit."""
    arcs, schedules = list(arcs_of(moves)), []
    for windows in product(*(move.windows or [(0, FOREVER)] for move in moves)):
        times = [first for first, _ in windows]
        for _, (i, j, distance) in product(moves, arcs):
            times[j] = max(times[j], times[i] + distance)
        is_settled = all(times[j] >= times[i] + distance for i, j, distance in arcs)
        if is_settled and all(time <= last for time, (_, last) in zip(times, windows, strict=True)):
            schedules.append(times)
    return min(schedules, default=None)


def network_after(moves, network=None):
    network = network or TemporalNetwork.at_first()
    for move in moves:
        network = network and network.after(move)
    return network


def test_one_pass_and_the_incremental_network_give_the_times_of_bellman_ford():
    seen = Counter()
    for seed in range(1_500):
        moves = random_moves(Random(seed), 6, may_split=seed % 3 > 0)
        expected, times, network = bellman_ford(moves), earliest_times(moves), network_after(moves)
        assert (expected is None) == (times.lateness > 0) == (network is None), seed
        if expected is None:
            seen["no times fit"] += 1
            continue
        makespan = max(time + move.least for time, move in zip(expected, moves, strict=True))
        assert (times.of_moves, times.makespan, network.makespan) == (expected, makespan, makespan)
        for length in range(len(moves)):
            assert network_after(moves[:length]).makespan <= makespan
        seen["an end pulls its start" if earliest_times(moves, passes=1).lateness else "plain"] += 1
    assert len(seen) == 3 and min(seen.values()) >= 60, seen


def test_what_can_follow_a_network_can_follow_one_that_is_no_later():
    compared = 0
    for seed in range(1_500):
        random = Random(seed)
        moves = random_moves(random, 7, may_split=True)
        head, tail = moves[:4], moves[4:]
        other_head = [
            move._replace(first=random_event(random)) if random.random() < 0.3 else move
            for move in head
        ]
        one, other = network_after(head), network_after(other_head)
        is_no_later = one and other and one != other and one.is_no_later_than(other)
        if is_no_later and (late := network_after(tail, other)):
            assert network_after(tail, one).makespan <= late.makespan
            compared += 1
    assert compared >= 40
