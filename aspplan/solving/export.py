"""One self-contained logic program for stock clingo."""

from aspplan.solving.facts import Facts
from aspplan.solving.fewest_steps import steps_program
from aspplan.solving.problem import Problem

_HEADER = """\
% A planning task and its encoding, written by aspplan. Run it with: clingo FILE
% clingo adds one step at a time, so its first answer is a plan of fewest steps.
% happens(A,T) puts the action A into step T; the actions of a step execute in any order.
#include <incmode>.

"""


def export_program(problem: Problem, encoding: str) -> str:
    program, _ = steps_program(problem, encoding, Facts(problem, named=True))
    return _HEADER + program
