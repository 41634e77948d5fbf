"""What the moves of an event task wait for, which are compressed, and which are dropped."""

import pytest
from helpers import durative, sources, timed
from timed_spaces import scheduler_of

from aspplan.pddl.reader import read_task
from aspplan.plans.temporal.earliest_times import TICKS, earliest_times
from aspplan.plans.temporal.moves import Moves
from aspplan.transforms.temporal.event_task import Kind, compressed_task
from aspplan.transforms.temporal.relaxation import relaxed_task
from aspplan.validation.simulator import applicable_actions

GAP = TICKS // 100


def events_of(*actions, goal="(p)", make_events=compressed_task, **parts):
    return make_events(read_task(sources(timed(*actions, goal=goal, **parts))))


def each_once(events):
    """The events of a task without parameters, in the order in which they are written."""
    return [f"({name})" for name in events.roles]


@pytest.mark.parametrize(
    ("first", "second", "start"),
    [
        (("", "(E (p))"), ("(S (p))", "(E (r))"), 3.01),
        (("", "(E (p))"), ("(E (p))", "(E (r))"), 1.01),
        (("", "(E (p))"), ("(O (p))", "(E (r))"), 3),
        (("", "(E (p))"), ("", "(S (p))"), 0),
        (("", "(E (p))"), ("", "(S (not (p)))"), 3.01),
        (("(E (q))", "(E (p))"), ("(S (q))", "(S (not (q)))"), 3.01),
        (("(O (q))", "(E (p))"), ("", "(S (not (q)))"), 3),
        (("(O (q))", "(E (p))"), ("", "(S (q))"), 0),
        (("", "(E (increase (x) 1))"), ("", "(S (decrease (x) 1))"), 0),
        (("", "(E (increase (x) 1))"), ("", "(S (assign (x) 1))"), 3.01),
        (("", "(E (assign (x) 2))"), ("", "(S (assign (x) 1))"), 3.01),
        (("", "(E (increase (x) 1))"), ("", "(S (increase (y) (x)))"), 3.01),
        (("", "(E (p))"), ("", "(when (S (p)) (S (r)))"), 3.01),
    ],
)
def test_a_move_waits_only_for_what_it_interferes_with(first, second, start):
    actions = durative("a", 3, *first), durative("b", 2, *second)
    events = events_of(*actions, init="(q) (= (x) 0) (= (y) 0)")
    times = earliest_times(list(map(Moves(events, GAP).move, each_once(events))))
    assert times.of_moves == [0, round(start * TICKS)]


def test_a_whole_action_waits_for_a_window_that_is_long_enough():
    init = "(at 1 (q)) (at 3 (not (q))) (at 5 (q)) (at 10 (not (q)))"
    events = events_of(durative("a", 3, "(O (q))", "(E (p))"), init=init)
    (name,) = each_once(events)
    assert Moves(events, GAP).move(name).windows == ((5 * TICKS, 7 * TICKS),)


def test_an_action_is_split_only_if_another_needs_what_holds_while_it_runs():
    match = durative("match", 5, effect="(S (q)) (E (not (q)))")
    for condition, kinds in (("(O (q))", [Kind.START, Kind.END]), ("", [Kind.WHOLE])):
        events = events_of(match, durative("mend", 2, condition, "(E (p))"))
        assert [role.kind for role in events.roles.values()] == [*kinds, Kind.WHOLE]


def test_compression_asks_whether_two_arguments_are_the_same():
    hop = durative("hop", 1, "(S (w ?x)) (E (w ?y))", "(S (not (w ?x))) (E (p))", "?x ?y")
    events = events_of(hop, init="(w a) (w b)", objects="a b")
    arguments = {tuple(name[1:-1].split()[1:]) for name in applicable_actions(events.lifted)}
    assert arguments == {("a", "b"), ("b", "a")}


def test_a_schedule_that_a_faulty_move_spoils_is_counted(monkeypatch, dropped_sequences):
    actions = durative("a", 3, effect="(E (q))"), durative("b", 2, "(S (q))", "(E (p))")
    scheduler = scheduler_of(events := events_of(*actions))
    assert scheduler.plan_of(each_once(events)) and not scheduler.dropped
    move = Moves.move

    def impatient(*arguments):
        right = move(*arguments)
        return right._replace(first=right.first._replace(needs=()))

    monkeypatch.setattr(Moves, "move", impatient)
    assert scheduler.plan_of(each_once(events)) is None and scheduler.dropped == 1
    assert dropped_sequences.pop() == each_once(events)


@pytest.mark.parametrize(
    ("action", "parts"),
    [
        (durative("a", 3, "(O (q))", "(E (p))"), {"init": "(q) (at 2 (not (q)))"}),
        (
            durative("a", 3, effect="(E (p))"),
            {"more": "(:constraints (sometime (r)))", "make_events": relaxed_task},
        ),
        (
            durative(
                "a",
                "(and (>= ?duration 1) (E (>= ?duration (x))))",
                effect="(S (assign (x) 5)) (E (p))",
            ),
            {"init": "(= (x) 1)"},
        ),
        (
            durative("a", 3, "(E (> (x) 0.3))", "(S (increase (x) 0.2)) (E (p))"),
            {"init": "(= (x) 0.1)"},
        ),
    ],
    ids=["missed window", "relaxed constraint", "bound at the end", "true only in floats"],
)
def test_a_sequence_that_the_design_lets_fail_is_not_counted(action, parts):
    scheduler = scheduler_of(events := events_of(action, **parts))
    assert scheduler.plan_of(each_once(events)) is None and not scheduler.dropped
