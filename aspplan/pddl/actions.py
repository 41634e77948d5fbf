"""Check one action, and flatten its nested effects."""

from collections.abc import Collection, Sequence
from fractions import Fraction

from aspplan.errors import did_you_mean
from aspplan.model.expressions import ASSIGN, UPDATES
from aspplan.model.forms import Form, Node, malformed, unsupported
from aspplan.model.formulas import TRUE, Literal, Variable, join
from aspplan.model.lifted import Effect, Preference, Schema, Update
from aspplan.pddl.conditions import ConditionReader, Scope
from aspplan.pddl.syntax import describe, expect_arguments, expect_form

_KEYS = (":parameters", ":vars", ":precondition", ":effect")
_UNSUPPORTED_KEYS = {
    ":expansion": "hierarchical actions",
    ":observe": "sensing actions",
    ":agent": "multi-agent actions",
}
_MISPLACED_KEYS = {
    ":duration": "; it belongs in a :durative-action",
    ":condition": "; an :action has a :precondition",
    ":precondition": "; a :durative-action has a :condition",
}


def read_keys(items: Sequence[Node], allowed: Collection[str]) -> dict[str, Form]:
    """The values of a list such as `:parameters (...) :effect (...)`."""
    values: dict[str, Form] = {}
    for position in range(0, len(items), 2):
        key = items[position]
        if isinstance(key, Form):
            is_section = key.head.startswith(":")
            hint = "a closing parenthesis is missing" if is_section else "is an 'and' missing?"
            raise malformed(key, f"expected a keyword, found {describe(key)}; {hint}")
        if key in _UNSUPPORTED_KEYS:
            raise unsupported(key, _UNSUPPORTED_KEYS[key])
        if key not in allowed:
            hint = _MISPLACED_KEYS.get(key, "") if ":effect" in allowed else ""
            raise malformed(key, f"unknown keyword '{key}'{hint or did_you_mean(key, allowed)}")
        if key in values:
            raise malformed(key, f"'{key}' is given twice")
        if position + 1 == len(items):
            raise malformed(key, f"'{key}' has no value")
        values[key] = expect_form(items[position + 1], f"the value of '{key}'")
    return values


class ActionReader(ConditionReader):
    """Reads one action into a schema. Its cost is still among its updates."""

    def schema(self, form: Form) -> Schema:
        values, parameters, scope = self._heading(form, _KEYS)
        precondition, effect = (values.get(key, Form()) for key in (":precondition", ":effect"))
        return self._instant(form, parameters, scope, precondition, effect)

    def _heading(
        self, form: Form, keys: Collection[str]
    ) -> tuple[dict[str, Form], tuple[Variable, ...], Scope]:
        """The value of each key, and the parameters with their scope."""
        if len(form) < 2:
            raise malformed(form, "the action has no name")
        self.declared.new_name(form[1], "an action name")
        values = read_keys(form[2:], keys)
        parameters, scope = self.bind(values.get(":parameters", []), {})
        if values.get(":vars"):
            self.declared.warn(values[":vars"], ":vars are read as further parameters")
            further, scope = self.bind(values[":vars"], scope)
            parameters += further
        return values, parameters, scope

    def _instant(
        self,
        form: Form,
        parameters: tuple[Variable, ...],
        scope: Scope,
        condition: Node,
        effect: Node,
    ) -> Schema:
        """What happens at one instant of the action that `form` defines."""
        preferences, plain = list[Preference](), Effect((), TRUE, [])
        self._nested, self._updates = list[Effect](), list[Update]()
        precondition = self.with_preferences(condition, scope, preferences)
        self._effect(effect, scope, plain)
        return Schema(
            str(form[1]),
            parameters,
            precondition,
            plain.literals,
            [each for each in self._nested if each.literals],
            Fraction(0),
            form,
            tuple(self._updates),
            preferences=tuple(preferences),
        )

    def _effect(self, node: Node, scope: Scope, within: Effect) -> None:
        """Add an effect's literals to the enclosing `when` or `forall`, or start a new one."""
        form = expect_form(node, "an effect")
        if not form:
            return
        match self.keyword(form):
            case "and":
                for part in form[1:]:
                    self._effect(part, scope, within)
            case "forall":
                declaration, body = expect_arguments(form, 2)
                variables, inner = self.bind(expect_form(declaration, "variables"), scope)
                self._nested.append(Effect(within.variables + variables, within.condition, []))
                self._effect(body, inner, self._nested[-1])
            case "when":
                premise, body = expect_arguments(form, 2)
                condition = join(True, [within.condition, self.condition(premise, scope)])
                self._nested.append(Effect(within.variables, condition, []))
                self._effect(body, scope, self._nested[-1])
            case operation if operation == ASSIGN or operation in UPDATES:
                target, amount = expect_arguments(form, 2)
                change = self.function_term(target, scope), self.expression(amount, scope)
                self._updates.append(
                    Update(within.variables, within.condition, str(operation), *change, form)
                )
            case "not":
                within.literals.append(self._changed(expect_arguments(form, 1)[0], scope, False))
            case _:
                within.literals.append(self._changed(form, scope, True))

    def _changed(self, node: Node, scope: Scope, positive: bool) -> Literal:
        literal = self.atom(node, scope, positive)
        if literal.predicate in self.declared.derived:
            raise malformed(node, f"an effect changes the derived predicate '{literal.predicate}'")
        return literal
