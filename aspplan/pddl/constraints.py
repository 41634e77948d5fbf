"""Check the trajectory constraints of PDDL3."""

from aspplan.errors import did_you_mean
from aspplan.model.constraints import Constraint, Preference
from aspplan.model.forms import Node, malformed, unsupported
from aspplan.model.formulas import Variable
from aspplan.pddl.conditions import FEATURE_OF, ConditionReader, Scope, preference_parts
from aspplan.pddl.declarations import Declarations
from aspplan.pddl.syntax import describe, expect_arguments, expect_form

_ARITIES = {
    "always": 1,
    "sometime": 1,
    "at-most-once": 1,
    "sometime-before": 2,
    "sometime-after": 2,
}


def read_constraints(
    items: list[Node], declared: Declarations, preferences: list[Preference]
) -> tuple[Constraint, ...]:
    """The constraints that must hold. Any that are only preferred are added to `preferences`."""
    return tuple(
        constraint
        for item in items
        for constraint in _constraints(ConditionReader(declared), item, (), {}, preferences)
    )


def _constraints(
    reader: ConditionReader,
    node: Node,
    variables: tuple[Variable, ...],
    scope: Scope,
    preferences: list[Preference] | None,
) -> list[Constraint]:
    """The constraints in one form. `preferences` is None inside a preference."""
    with reader.findings.skipping():
        form = expect_form(node, "a constraint")
        kind = form.head
        if not form or kind == "and":
            inside = (
                _constraints(reader, part, variables, scope, preferences) for part in form[1:]
            )
            return [constraint for of_part in inside for constraint in of_part]
        if kind == "forall":
            declaration, body = expect_arguments(form, 2)
            quantified, inner = reader.bind(expect_form(declaration, "variables"), scope)
            return _constraints(reader, body, variables + quantified, inner, preferences)
        if kind == "preference":
            if preferences is None:
                raise malformed(form, "a preference stands inside another")
            name, body = preference_parts(form)
            preferred = tuple(_constraints(reader, body, (), scope, None))
            preferences.append(Preference(name, variables, preferred, is_in_goal=False))
            return []
        if form[:2] == ["at", "end"] and len(form) == 3:
            return [Constraint("at end", variables, (reader.condition(form[2], scope),))]
        if kind in _ARITIES:
            parts = expect_arguments(form, _ARITIES[kind])
            conditions = tuple([reader.condition(part, scope) for part in parts])
            return [Constraint(str(kind), variables, conditions)]
        if kind in FEATURE_OF:
            raise unsupported(form, f"{FEATURE_OF[kind]} ('{kind}')")
        if kind in ("or", "not", "imply", "exists"):
            raise unsupported(form, f"trajectory constraints under '{kind}'")
        hint = did_you_mean(kind, _ARITIES) or "; is an 'always' missing?"
        raise malformed(form, f"expected a trajectory constraint, found {describe(form)}{hint}")
    return []
