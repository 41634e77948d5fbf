"""The part of every mode that tries to prove a task unsolvable."""

from aspplan.solving.problem import Problem
from aspplan.solving.scheduler import Share
from aspplan.solving.work import MILLISECOND
from aspplan.states.exhaustion import Exhaustion

_WEIGHT = 0.05  # beside searches whose weights add up to 1
_HEAD_START = 10 * MILLISECOND  # settles a tiny task before any solver starts


def refuter(problem: Problem) -> Share:
    return Share(Exhaustion(problem), _WEIGHT, _HEAD_START)
