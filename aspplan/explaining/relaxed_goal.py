"""The rules of the relaxed task, with more that derive an atom for each part of the goal."""

from dataclasses import replace
from fractions import Fraction

from aspplan.explaining.possible import Possible
from aspplan.grounding.relaxation import Rule, relax
from aspplan.model.expressions import Binding
from aspplan.model.formulas import (
    EQUALITY,
    Comparison,
    Formula,
    Junction,
    Literal,
    Quantified,
    join,
    parts_of,
)
from aspplan.model.generated_names import auxiliary_name
from aspplan.model.lifted import LiftedTask, Schema


def rules_with_goals(task: LiftedTask, parts: list[Formula]) -> tuple[list[Rule], list[Literal]]:
    """The rules of the relaxed task, and for each part of the goal an atom that they derive."""
    atoms = [Literal(auxiliary_name(f"goal{number}"), ()) for number in range(len(parts))]
    schemas = [
        Schema(atom.predicate, (), part, [atom], [], Fraction(0), None)
        for atom, part in zip(atoms, parts, strict=True)
    ]
    return relax(replace(task, schemas=task.schemas + schemas)), atoms


def goal_parts(task: LiftedTask, possible: Possible) -> list[Formula]:
    """The conjuncts of the goal. Each `forall` is written out, or relaxing would pass over it."""

    def written_out(formula: Formula, binding: Binding) -> Formula:
        if isinstance(formula, Comparison):
            return Junction(True, ())  # no fact has a say in it
        if isinstance(formula, Literal):
            literal = formula._replace(arguments=formula.bound(binding))
            is_static = literal.predicate not in task.changing
            if literal.predicate != EQUALITY and (literal.positive or not is_static):
                return literal  # a repair may add it, or an action change it
            return literal if literal.free else Junction(possible.may_hold(literal, {}), ())
        if isinstance(formula, Quantified) and not formula.conjunctive:
            return Quantified(False, formula.variable, written_out(formula.body, binding))
        cases = possible.atoms.cases(formula, binding)
        return join(formula.conjunctive, [written_out(part, inner) for part, inner in cases])

    return list(parts_of(written_out(task.goal, {})))
