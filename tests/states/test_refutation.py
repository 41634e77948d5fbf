"""Proofs from visiting every state."""

from itertools import product

import pytest
from helpers import solve, task

from aspplan.options import MODES


@pytest.mark.parametrize("mode", MODES)
def test_an_odd_sliding_puzzle_is_unsolvable(mode):
    cells = list(product(range(2), range(3)))
    near = (
        f"(next c{a}{b} c{x}{y})"
        for (a, b), (x, y) in product(cells, cells)
        if abs(a - x) + abs(b - y) == 1
    )

    def placed(tiles):
        return " ".join(f"(at {tile} c{a}{b})" for tile, (a, b) in zip(tiles, cells, strict=False))

    text = task(
        """(:action slide :parameters (?t ?a ?b)
            :precondition (and (at ?t ?a) (blank ?b) (next ?a ?b))
            :effect (and (at ?t ?b) (blank ?a) (not (at ?t ?a)) (not (blank ?b))))""",
        goal=f"(and {placed('wvxyz')})",
        predicates="(at ?t ?c) (blank ?c) (next ?a ?b)",
        init=f"{placed('vwxyz')} (blank c12) {' '.join(near)}",
        objects="v w x y z " + " ".join(f"c{a}{b}" for a, b in cells),
    )
    result = solve(text, mode=mode)
    assert result.status == "unsolvable"
    assert "360 reachable states" in result.message
