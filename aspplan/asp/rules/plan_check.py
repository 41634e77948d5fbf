"""Find the rule that a finished plan breaks. Nothing here depends on grounding or an encoding."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import clingo
from clingo import ast

from aspplan.asp.facts import named_term
from aspplan.asp.rules.overflow import IntegerChecks, ground_with_checks
from aspplan.asp.rules.parsing import parse_rules
from aspplan.errors import InputError
from aspplan.files.quoting import asp_string
from aspplan.files.source import Source
from aspplan.model.forms import room_for_nesting
from aspplan.model.formulas import atom_text
from aspplan.model.lifted import LiftedTask
from aspplan.support.ground_names import words_of
from aspplan.validation.lifted_state import LiftedState
from aspplan.validation.simulator import outcomes_along

_BROKEN = "aspplan_broken"
_MOST_QUOTED = 200  # characters of a rule


def broken_rule(
    sources: Sequence[Source],
    task: LiftedTask,
    steps: Sequence[Sequence[str]],
    idle_actions: Iterable[str] = (),
) -> str | None:
    """The place and the text of a constraint that these valid steps break; None if they obey all.

    `idle_actions` are further actions of the task, for rules that ask about those.
    """
    placed = [(source, statement) for source in sources for statement in parse_rules(source)]
    lines = [*_facts(task, steps, idle_actions), f"#minimize {{ 1,N : {_BROKEN}(N) }}."]
    checked = IntegerChecks(placed)
    for number, statement in enumerate(checked(statement) for _, statement in placed):
        if statement.ast_type == ast.ASTType.Rule and str(statement.head) == "#false":
            lines.append(f"{_BROKEN}({number}) :- {'; '.join(map(str, statement.body))}.")
        elif statement.ast_type != ast.ASTType.Minimize:
            lines.append(str(statement))
    control, broken = clingo.Control(["--warn=none"]), list[list[int]]()
    try:
        control.add("\n".join([*dict.fromkeys(lines), f"#show {_BROKEN}/1."]))
        ground_with_checks(control)
        control.solve(
            on_model=lambda model: broken.append(
                [symbol.arguments[0].number for symbol in model.symbols(shown=True)]
            )
        )
    except RuntimeError as error:
        raise InputError(f"clingo failed on these rules: {error}", sources[0].name) from None
    if not broken:
        return f"{', '.join(source.name for source in sources)}, which then have no answer set"
    if not broken[-1]:
        return None
    source, statement = placed[min(broken[-1])]
    begin, end = statement.location.begin.line, statement.location.end.line
    text = " ".join(" ".join(source.text.split("\n")[begin - 1 : end]).split())
    return f"{source.name}:{begin}, {text[:_MOST_QUOTED]}"


@room_for_nesting()
def _facts(task: LiftedTask, steps: Sequence[Sequence[str]], idle: Iterable[str]) -> list[str]:
    """The facts that describe a plan to the rules: its steps, actions and states."""
    actions = list(chain.from_iterable(steps))
    lines = [f"step(1..{len(steps)}). last({len(steps)})."]
    for action in {*actions, *idle}:
        term, (name, *arguments) = named_term("action", action), words_of(action)
        lines.append(f"action({term}). name({term},{asp_string(name)}).")
        lines += [
            f"argument({term},{position},{asp_string(argument)})."
            for position, argument in enumerate(arguments, 1)
        ]
    for time, step in enumerate(steps, 1):
        lines += [f"occurs({named_term('action', action)},{time})." for action in step]
    return lines + list(_holds(task, steps, actions))


def _holds(task: LiftedTask, steps: Sequence[Sequence[str]], actions: list[str]) -> Iterator[str]:
    state, outcomes = LiftedState(task, task.initial), iter(outcomes_along(task, actions))
    static = set(task.static_facts)
    yield from (
        f"holds({named_term('fluent', atom_text(*atom))},0..{len(steps)})." for atom in static
    )
    for time, step in enumerate([(), *steps]):
        for outcome in islice(outcomes, len(step)):
            state.change(outcome.changes, outcome.values)
        for atom in state.all_atoms() - static:
            yield f"holds({named_term('fluent', atom_text(*atom))},{time})."
