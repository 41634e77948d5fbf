"""Write a problem as one self-contained logic program for stock clingo.

It is single-shot, since not every clingo has the incremental mode built in.
"""

import re

from aspplan.asp import programs
from aspplan.asp.facts import Facts, always_facts, fluent_terms, word_facts
from aspplan.asp.own_encoding import single_shot
from aspplan.asp.steps_program import steps_program
from aspplan.options import Options
from aspplan.solving.problem import Problem

_STATEMENT = re.compile(r"^(?![%\n])(.*?)\.$\n", re.MULTILINE | re.DOTALL)
# For each program part, its parameter, and the variable and the atom that take its place.
_PARTS = {
    "#program base": None,
    "#program step(t)": ("t", "Now", "slot(Now)"),
    "#program check(t)": ("t", "Now", "layer(Now)"),
    "#program user(n)": ("n", "Last", "query(Last)"),
}


def export_program(problem: Problem, options: Options, horizon: int) -> str:
    """The text of a program whose optimum is the fewest steps, up to the horizon."""
    if options.own_encoding:
        head = f"{_single_shot(programs.rules(['export_own']))}#const horizon = {horizon}.\n"
        if re.search(r"\bhorizon\b", options.own_encoding.text):  # the name is the user's
            head = re.sub(r"\bhorizon\b", "export_horizon", head)
        given = Facts(problem, named=True).for_own_encoding(options.own_encoding.text)
        return f"{head}\n{single_shot(options.own_encoding)}\n{given}"
    first = 0
    if user := problem.user_program:  # symmetry breaking might keep just the plans that it forbids
        program = programs.forall_step(problem.task, options.encoding, Facts(problem, named=True))
    else:
        program, first, _ = steps_program(problem, options, named=True)
    layers = "export_from_start"
    if options.counts_from_goal:  # further rules know `happens/2` with the steps as printed
        layers, program = "export_from_goal", re.sub(r"\bhappens\(", "happensBack(", program)
    parts = [
        _single_shot(programs.rules(["export", layers])),
        f"#const horizon = {horizon}.\nsoonest({first}).\n",
        _single_shot(program + programs.rules(["words", "vocabulary"])),
        word_facts((user and user.all_actions) or problem.task.actions),
    ]
    if user:
        terms = fluent_terms(problem.task) if user.uses_holds else []
        parts.append(
            "".join(f"hidden({term}).\n" for term in terms if not term.startswith("fluent("))
        )
        parts.append(f"{always_facts(user)}\n% The constraints.\n{user.rules}{user.preferences}")
    ranges = (f"% This program keeps {number_range}.\n" for number_range in problem.task.ranges)
    return "".join(ranges) + "\n".join(parts)


def _single_shot(program: str) -> str:
    """The rules of a multi-shot program, with a variable for the parameter of each part."""
    part = None

    def rewritten(match: re.Match[str]) -> str:
        nonlocal part
        statement = match[1]
        part = _PARTS.get(statement, part)
        if statement.startswith(("#program", "#external")):
            return ""
        if part is None or statement.startswith("#"):
            return match[0]
        parameter, variable, domain = part
        statement = re.sub(rf"\b{parameter}\b", variable, statement)
        return f"{statement}{';' if ':-' in statement else ' :-'} {domain}.\n"

    return re.sub(r"\n{3,}", "\n\n", _STATEMENT.sub(rewritten, program))
