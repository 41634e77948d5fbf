"""Check one action, and flatten its nested effects."""

from collections.abc import Collection, Sequence
from fractions import Fraction

from aspplan.errors import did_you_mean
from aspplan.pddl.conditions import NUMBER, ConditionReader, Scope
from aspplan.pddl.declarations import TOTAL_COST, Declarations
from aspplan.pddl.formulas import TRUE, Literal, join
from aspplan.pddl.lifted import OPERATORS, Arithmetic, Cost, Effect, Schema
from aspplan.pddl.syntax import (
    Form,
    Node,
    Word,
    describe,
    expect_arguments,
    expect_form,
    expect_word,
    malformed,
    unsupported,
)

_KEYS = (":parameters", ":vars", ":precondition", ":effect")
_UNSUPPORTED_KEYS = {
    ":duration": "durative actions",
    ":expansion": "hierarchical actions",
    ":observe": "sensing actions",
    ":agent": "multi-agent actions",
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
            raise malformed(key, f"unknown keyword '{key}'{did_you_mean(key, allowed)}")
        if key in values:
            raise malformed(key, f"'{key}' is given twice")
        if position + 1 == len(items):
            raise malformed(key, f"'{key}' has no value")
        values[key] = expect_form(items[position + 1], f"the value of '{key}'")
    return values


def is_total_cost(node: Node) -> bool:
    return node == TOTAL_COST or node == [TOTAL_COST]


def read_amount(node: Node) -> Fraction:
    word = expect_word(node, "a number")
    if not NUMBER.fullmatch(word):
        raise malformed(word, f"expected a number such as 3 or 2.5, found {describe(word)}")
    if Fraction(word) < 0:
        raise unsupported(word, "negative costs and numeric values")
    return Fraction(word)


class ActionReader(ConditionReader):
    """Reads one action into a schema."""

    def __init__(self, declared: Declarations, has_metric: bool) -> None:
        super().__init__(declared)
        self._has_metric = has_metric
        self._plain = Effect((), TRUE, [])
        self._nested: list[Effect] = []
        self._costs: list[Cost] = []

    def schema(self, form: Form) -> Schema:
        if len(form) < 2:
            raise malformed(form, "the action has no name")
        name = self.declared.new_name(form[1], "an action name")
        values = read_keys(form[2:], _KEYS)
        parameters, scope = self.bind(values.get(":parameters", []), {})
        if values.get(":vars"):
            self.declared.warn(values[":vars"], ":vars are read as further parameters")
            further, scope = self.bind(values[":vars"], scope)
            parameters += further
        precondition = self.condition(values.get(":precondition", Form()), scope)
        self._effect(values.get(":effect", Form()), scope, self._plain)
        effects = [effect for effect in self._nested if effect.literals]
        costs = self._costs or [Fraction(0)]
        cost = costs[0] if len(costs) == 1 else Arithmetic("+", tuple(costs))
        return Schema(
            str(name), parameters, precondition, self._plain.literals, effects, cost, form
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
            case "increase" if len(form) > 1 and is_total_cost(form[1]):
                cost = self._cost(expect_arguments(form, 2)[1], scope)
                if within is self._plain:
                    self._costs.append(cost)
                elif self._has_metric:
                    raise unsupported(form, "conditional costs (a cost inside 'when' or 'forall')")
            case "not":
                within.literals.append(self._changed(expect_arguments(form, 1)[0], scope, False))
            case _:
                within.literals.append(self._changed(form, scope, True))

    def _changed(self, node: Node, scope: Scope, positive: bool) -> Literal:
        literal = self.atom(node, scope, positive)
        if literal.predicate in self.declared.derived:
            raise malformed(node, f"an effect changes the derived predicate '{literal.predicate}'")
        return literal

    def _cost(self, node: Node, scope: Scope) -> Cost:
        if isinstance(node, Word):
            if node != TOTAL_COST and self.declared.functions.get(node) == []:
                return Literal(str(node), ())
            return read_amount(node)
        if node.head in OPERATORS and len(node) > 2:
            return Arithmetic(str(node.head), tuple([self._cost(part, scope) for part in node[1:]]))
        if node.head in ("-", TOTAL_COST):
            raise unsupported(node, "numeric costs that are negated or use total-cost")
        return self.function_term(node, scope)

    def function_term(self, form: Form, scope: Scope) -> Literal:
        name = expect_word(form[0] if form else form, "a function name")
        if name not in self.declared.functions:
            hint = did_you_mean(name, self.declared.functions)
            raise malformed(name, f"undeclared function '{name}'{hint}")
        return Literal(str(name), self.terms(form, self.declared.functions[name], scope))
