"""Proofs from visiting every state, and from pattern databases."""

import pytest
from helpers import sliding_puzzle, solve

from aspplan.options import MODES


@pytest.mark.parametrize("mode", MODES)
def test_an_odd_sliding_puzzle_is_unsolvable(mode):
    result = solve(sliding_puzzle(2, 3, is_odd=True), mode=mode)
    assert result.status == "unsolvable"
    has_seen_all = "no reachable state meets all the goals (360 visited)" in result.message
    assert has_seen_all or (mode, result.stats["proof"]) == ("steps", "pattern databases")


def test_an_odd_eight_puzzle_is_unsolvable():
    assert solve(sliding_puzzle(3, 3, is_odd=True), mode="cost").status == "unsolvable"


@pytest.mark.parametrize("mode", MODES)
def test_a_small_impossible_part_refutes_a_large_task(mode):
    dials = " ".join(
        f"""(:action on{n} :precondition (off{n}) :effect (and (on{n}) (not (off{n}))))
        (:action off{n} :precondition (on{n}) :effect (and (off{n}) (not (on{n}))))"""
        for n in range(40)
    )
    text = (
        sliding_puzzle(2, 3, is_odd=True)
        .replace(
            "(:predicates",
            "(:predicates " + " ".join(f"(on{dial}) (off{dial})" for dial in range(40)),
        )
        .replace("(:action", f"{dials} (:action")
        .replace("(:init", "(:init " + " ".join(f"(off{dial})" for dial in range(40)))
        .replace("(:goal (and", "(:goal (and " + " ".join(f"(on{dial})" for dial in range(40)))
    )
    result = solve(text, mode=mode, without="stubborn-sets")  # which would leave few states
    assert (result.status, result.stats["proof"]) == ("unsolvable", "pattern databases")
