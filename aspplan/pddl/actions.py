"""Check one action, and flatten its nested effects."""

from collections.abc import Collection, Sequence
from fractions import Fraction

from aspplan.errors import closest, did_you_mean
from aspplan.model.constraints import Preference
from aspplan.model.expressions import ASSIGN, UPDATES, functions_in
from aspplan.model.forms import Form, Node, Word, malformed, unsupported
from aspplan.model.formulas import TRUE, Literal, Variable, join
from aspplan.model.lifted import Effect, Schema, Update
from aspplan.pddl.conditions import ConditionReader, Scope
from aspplan.pddl.findings import Findings, Skipped
from aspplan.pddl.syntax import describe, expect_arguments, expect_form

_KEYS = (":parameters", ":vars", ":precondition", ":effect")
_NO_UPDATES = ("=", ":=", "+=", "-=", "+", "-", "set")  # as other languages change a number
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


def read_keys(
    items: Sequence[Node], allowed: Collection[str], findings: Findings
) -> dict[str, Form]:
    """The values of a list such as `:parameters (...) :effect (...)`."""
    values: dict[str, Form] = {}
    waiting = list(reversed(items))
    while waiting:
        if isinstance(word := waiting.pop(), Form):
            is_section = word.head.startswith(":")
            hint = "a closing parenthesis is missing" if is_section else "is an 'and' missing?"
            error = malformed(word, f"expected a keyword, found {describe(word)}; {hint}")
            findings.error(error, subject=(items[0].source.name, items[0].offset, len(values)))
            findings.lose(word)
            if not values:  # it may hold the parameters
                raise Skipped
            continue
        key = _known_key(word, allowed, findings)
        if key in values:
            findings.error(malformed(word, f"'{key}' is given twice", "duplicate"))
            findings.lose(values[key])
        if not waiting:
            raise malformed(word, f"'{key}' has no value")
        values[key] = expect_form(waiting.pop(), f"the value of '{key}'")
    return values


def _known_key(word: Word, allowed: Collection[str], findings: Findings) -> str:
    """The keyword that a word stands for. A misspelt one is an error, but reading goes on."""
    if word in _UNSUPPORTED_KEYS:
        raise unsupported(word, _UNSUPPORTED_KEYS[word])
    if word in allowed:
        return word
    hint = _MISPLACED_KEYS.get(word, "") if ":effect" in allowed else ""
    cause = f"unknown keyword '{word}'{hint or did_you_mean(word, allowed)}"
    findings.error(malformed(word, cause, "unknown-keyword"))
    if hint or not (meant := closest(word, allowed)):
        raise Skipped
    return meant


class ActionReader(ConditionReader):
    """Reads one action into a schema, in which its cost is still a numeric effect."""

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
        values = read_keys(form[2:], keys, self.findings)
        parameters, scope = self.bind(values.get(":parameters", []), {})
        if values.get(":vars"):
            self.declared.warn(values[":vars"], ":vars are read as further parameters", "old-form")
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
            [nested for nested in self._nested if nested.literals],
            Fraction(0),
            form,
            tuple(self._updates),
            preferences=tuple(preferences),
        )

    def _effect(self, node: Node, scope: Scope, within: Effect) -> None:
        """Add an effect's literals to the enclosing `when` or `forall`, or start a new one."""
        with self.findings.skipping(node):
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
                    term, value = self.function_term(target, scope), self.expression(amount, scope)
                    if operation == ASSIGN:
                        self.declared.assigned_functions.add(term.function)
                    self.declared.in_amounts.update(read.function for read in functions_in(value))
                    self._updates.append(
                        Update(
                            within.variables, within.condition, str(operation), term, value, form
                        )
                    )
                case mistaken if mistaken in _NO_UPDATES and any(map(self.is_numeric, form[1:])):
                    cause = "an effect changes a number with 'assign', 'increase' or 'decrease'"
                    raise malformed(form, f"{describe(form)} cannot stand here; {cause}")
                case "not":
                    within.literals.append(
                        self._changed(expect_arguments(form, 1)[0], scope, False)
                    )
                case _:
                    within.literals.append(self._changed(form, scope, True))

    def _changed(self, node: Node, scope: Scope, positive: bool) -> Literal:
        literal = self.atom(node, scope, positive)
        if literal.predicate in self.declared.derived:
            cause = f"an effect changes the derived predicate '{literal.predicate}'"
            raise malformed(node, cause, "derived-predicate")
        return literal
