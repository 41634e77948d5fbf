"""The dual simplex method, against the vertices of small linear programs."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, strategies

from aspplan.arrays.simplex import Constraints, DualSimplex
from aspplan.support.work import Meter


def least_cost(matrix, needs, costs):
    """Try every vertex. None if there is none."""
    count = len(costs)
    faces, levels = np.vstack((matrix, np.eye(count))), np.append(needs, np.zeros(count))
    corners = (
        np.linalg.solve(faces[chosen], levels[chosen])
        for chosen in map(list, combinations(range(len(faces)), count))
        if abs(np.linalg.det(faces[chosen])) > 0.5
    )
    return min((costs @ x for x in corners if (faces @ x > levels - 1e-9).all()), default=None)


@pytest.mark.outcomes(optimal=0.3, infeasible=0.1)
@given(strategies.integers(0, 2**32))
def test_the_prices_prove_the_least_cost(seed):
    random = np.random.default_rng(seed)
    matrix = random.choice((-1, -1, 0, 0, 1, 1, 2), size=(5, 4))
    needs, costs = random.integers(-1, 3, 5).astype(float), random.integers(0, 6, 4)
    simplex = DualSimplex(
        Constraints(*matrix.nonzero(), matrix[matrix != 0], needs), costs, Meter()
    )
    while not simplex.is_optimal and simplex.pivot():
        pass
    least = least_cost(matrix, needs, costs)
    assert simplex.is_optimal == (least is not None)
    if least is None:
        return "infeasible"
    assert simplex.prices @ needs == pytest.approx(least, abs=1e-4)
    assert (simplex.prices >= 0).all() and (simplex.prices @ matrix < costs + 1e-4).all()
    return "optimal"
