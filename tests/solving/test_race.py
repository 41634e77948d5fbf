"""The shares of two engines that raise the same bound."""

import pytest

from aspplan.solving.race import BoundHistory
from aspplan.support.work import MILLISECOND


def climbed(*bounds, weight=1):
    """A second of work for each bound."""
    climb = BoundHistory(weight)
    for bound in bounds:
        climb.note(bound, 1_000 * MILLISECOND)
    return climb


def test_the_weights_decide_while_neither_is_ahead():
    first, second = climbed(1, 2, 3, weight=3), climbed(1, 2, 3)
    assert (first.share_beside(second), second.share_beside(first)) == (0.75, 0.25)


def test_a_higher_bound_counts_only_if_it_took_less_work():
    early = climbed(1, 2)
    assert early.share_beside(climbed(1, 2, 3, 4, 5)) == 0.5
    assert early.share_beside(climbed(3)) < 0.2


def test_the_loser_keeps_a_little_and_has_all_once_the_winner_withdraws():
    loser, winner = climbed(*[1] * 100), climbed(2)
    assert loser.share_beside(winner) == pytest.approx(0.02, abs=0.001)
    winner.withdraw()
    assert loser.share_beside(winner) == 1
