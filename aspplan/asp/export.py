"""One self-contained logic program for stock clingo.

It is single-shot, since not every clingo has the incremental mode built in.
"""

import re

from aspplan.asp.facts import Facts
from aspplan.asp.makespan import steps_program
from aspplan.solving.problem import Problem

_HEADER = """\
% A planning task and its encoding, written by aspplan. Run it with: clingo FILE
% happens(A,T) puts the action A into step T; the actions of a step execute in any order.
% The optimum is the fewest steps of any plan. Another limit on them: clingo -c horizon=N FILE

#const horizon = {horizon}.

step(1..horizon).
layer(0..horizon).

% The plan ends at the layer of the query.
{{ query(T) : layer(T) }} = 1.
:- happens(_,T), query(Last), T > Last.
#minimize {{ T : query(T) }}.

"""
_STATEMENT = re.compile(r"^(?![%\n])(.*?)\.$\n", re.MULTILINE | re.DOTALL)
_TIME = re.compile(r"\bt\b")
_TIMES_OF_PART = {"#program base": "", "#program step(t)": "step", "#program check(t)": "layer"}


def export_program(problem: Problem, encoding: str, horizon: int) -> str:
    """The text of a program whose optimum is the fewest steps, up to the horizon."""
    program, _ = steps_program(problem, encoding, Facts(problem, named=True))
    times = ""

    def single_shot(match: re.Match[str]) -> str:
        """Turn the parameter `t` of a program part into a variable."""
        nonlocal times
        statement = match[1]
        if statement in _TIMES_OF_PART:
            times = _TIMES_OF_PART[statement]
        if statement.startswith(("#program", "#external")):
            return ""
        if not times or statement.startswith("#"):
            return match[0]
        return f"{_TIME.sub('Now', statement)}; {times}(Now).\n"

    text = _STATEMENT.sub(single_shot, program)
    return _HEADER.format(horizon=horizon) + re.sub(r"\n{3,}", "\n\n", text)
