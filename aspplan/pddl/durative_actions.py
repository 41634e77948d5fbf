"""Check one durative action."""

from collections import defaultdict

from aspplan.model.constraints import Preference
from aspplan.model.expressions import RELATIONS, Expression, functions_in
from aspplan.model.forms import Form, Node, malformed, nodes_in, unsupported
from aspplan.model.formulas import Comparison, Formula, Variable, join
from aspplan.model.lifted import DURATION, DelayedEffect, DurativeSchema
from aspplan.pddl.actions import ActionReader
from aspplan.pddl.conditions import Scope
from aspplan.pddl.syntax import describe, expect_arguments, expect_form, form_like
from aspplan.pddl.time_tags import (
    ALL,
    END,
    START,
    TaggedEffect,
    conditions_by_tag,
    tag_of,
    tagged_effects,
)

_KEYS = (":parameters", ":vars", ":duration", ":condition", ":effect")
_MIRRORED = {"<": ">", "<=": ">=", "=": "=", ">=": "<=", ">": "<"}


class DurativeReader(ActionReader):
    """Reads one durative action, as two instantaneous ones and an invariant between them."""

    def durative(self, form: Form) -> DurativeSchema:
        values, parameters, scope = self._heading(form, _KEYS)
        if ":duration" not in values:
            cause = f"durative action '{form[1]}' has no :duration"
            self.findings.error(malformed(form[1], cause, "missing-section"))
        _refuse_continuous(form)
        bounds, conditions, effects = [], defaultdict[str, list[Node]](list), []
        with self.findings.skipping():
            bounds = self._bounds(values.get(":duration", Form()), scope, START)
        for part in _conjuncts(values.get(":condition", Form())):
            with self.findings.skipping():
                for tag, conjuncts in conditions_by_tag(part).items():
                    conditions[tag] += conjuncts
        for part in _conjuncts(values.get(":effect", Form())):
            with self.findings.skipping(part):
                effects += tagged_effects(part)
        start, end = (
            self._instant(
                form,
                parameters,
                scope,
                form_like(form, "and", *conditions[tag]),
                form_like(
                    form, "and", *(_plain(effect) for effect in effects if _is_at(effect, tag))
                ),
            )
            for tag in (START, END)
        )
        preferences = list[Preference]()
        invariant = self.with_preferences(
            form_like(form, "and", *conditions[ALL]), scope, preferences
        )
        if preferences:
            raise unsupported(conditions[ALL][0], f"preferences '{ALL}'")
        delayed = (effect for effect in effects if not _is_at(effect, effect.tag))
        return DurativeSchema(
            start,
            invariant,
            end,
            tuple(bound for tag, bound in bounds if tag == START),
            tuple(bound for tag, bound in bounds if tag == END),
            tuple([self._delayed(form, parameters, scope, effect) for effect in delayed]),
        )

    def is_numeric(self, node: Node) -> bool:
        is_duration = node == DURATION.function and node not in self._types
        return is_duration or super().is_numeric(node)

    def expression(self, node: Node, scope: Scope) -> Expression:
        is_duration = node in (DURATION.function, [DURATION.function])
        return DURATION if is_duration else super().expression(node, scope)

    def _bounds(self, node: Node, scope: Scope, tag: str) -> list[tuple[str, Comparison]]:
        """The bounds on `?duration` in a form, each with the end at which it is judged."""
        form = expect_form(node, "a constraint on ?duration")
        if not form or form.head == "and":
            return [bound for part in form[1:] for bound in self._bounds(part, scope, tag)]
        if (inner_tag := tag_of(form)) in (START, END):
            return self._bounds(form[2], scope, inner_tag)
        if form.head not in RELATIONS or DURATION.function not in form:
            cause = f"expected a duration such as (= ?duration 5), found {describe(form)}"
            raise malformed(form, cause)
        relation, (left, right) = str(form.head), expect_arguments(form, 2)
        if left != DURATION.function:
            relation, right = _MIRRORED[relation], left
        bound = self.expression(right, scope)
        for term in functions_in(bound):
            if term == DURATION:
                raise malformed(right, "?duration cannot be bounded by itself")
            self.declared.in_durations.setdefault(term.function, form)
        return [(tag, Comparison(relation, DURATION, bound))]

    def _delayed(
        self, form: Form, parameters: tuple[Variable, ...], scope: Scope, effect: TaggedEffect
    ) -> DelayedEffect:
        variables, scopes = tuple[Variable, ...](), [scope]
        for declaration in effect.declarations:
            quantified, inner = self.bind(expect_form(declaration, "variables"), scopes[-1])
            variables += quantified
            scopes.append(inner)

        def premise(wanted: str) -> Formula:
            tagged = [(depth, node) for depth, tag, node in effect.premises if tag == wanted]
            return join(True, [self.condition(node, scopes[depth]) for depth, node in tagged])

        body = effect.body
        for _, tag, node in effect.premises:
            if tag == END:
                body = form_like(body, "when", node, body)
        then = self._instant(form, parameters + variables, scopes[-1], Form(), body)
        return DelayedEffect(variables, premise(START), premise(ALL), then)


def _conjuncts(form: Form) -> list[Node]:
    return form[1:] if form.head == "and" and isinstance(form[-1], Form) else [form]


def _is_at(effect: TaggedEffect, tag: str) -> bool:
    """Whether an effect happens at this end of its action, and reads nothing at any other time."""
    return effect.tag == tag and all(premise_tag == tag for _, premise_tag, _ in effect.premises)


def _plain(effect: TaggedEffect) -> Form:
    """An effect as PDDL without time tags, inside its `when` and `forall`."""
    body = effect.body
    for level in range(len(effect.declarations), -1, -1):
        if premises := [premise for depth, _, premise in effect.premises if depth == level]:
            body = form_like(body, "when", form_like(body, "and", *premises), body)
        if level:
            body = form_like(body, "forall", effect.declarations[level - 1], body)
    return body


def _refuse_continuous(form: Form) -> None:
    for node in nodes_in(form):
        if node == "#t":
            raise unsupported(node, "continuous effects (#t)")
