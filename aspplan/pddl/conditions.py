"""Check the conditions of one action, rule or goal, and build their formulas."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NoReturn

from aspplan.errors import InputError, did_you_mean
from aspplan.model.constraints import Constraint, Preference
from aspplan.model.expressions import (
    ASSIGN,
    OPERATORS,
    RELATIONS,
    UPDATES,
    Arithmetic,
    Expression,
    FunctionTerm,
    functions_in,
)
from aspplan.model.forms import MAX_NESTING, Form, Node, Word, malformed, unsupported
from aspplan.model.formulas import (
    EQUALITY,
    TRUE,
    Comparison,
    Formula,
    Junction,
    Literal,
    Variable,
    join,
    parts_of,
    quantify,
)
from aspplan.model.generated_names import tagged_name
from aspplan.model.lifted import IS_VIOLATED, Types
from aspplan.pddl.declarations import Declarations
from aspplan.pddl.findings import Skipped
from aspplan.pddl.syntax import (
    describe,
    expect_arguments,
    expect_form,
    expect_word,
    form_like,
    form_of,
    word_like,
    wrong_count,
)

NUMBER = re.compile(r"[-+]?(\d{1,100}\.?\d{0,100}|\.\d{1,100})(e[-+]?\d{1,2})?", re.ASCII)

# Maps the variables in sight, as written, to their unique names.
Scope = Mapping[str, str]
# Around a preference: the variables of each `forall`, and the negated premise of each `imply`.
_Outer = tuple[tuple[Variable, ...], tuple[Formula, ...]]

ANONYMOUS = "anonymous"  # as VAL calls a preference without a name
_KEYWORDS = ("and", "or", "not", "imply", "exists", "forall", "when", ASSIGN, *UPDATES)
_FEATURE_KEYWORDS = {
    "preferences outside goals, preconditions and :constraints, or under 'or', 'not' or "
    "'exists',": "preference",
    "counts of violations outside the metric": IS_VIOLATED,
    "trajectory constraints outside :constraints, or inside one another,": "always sometime "
    "at-most-once sometime-after sometime-before",
    "timed constraints": "within always-within hold-during hold-after",
    "nondeterministic effects and uncertain facts": "oneof probabilistic unknown",
}
FEATURE_OF = {word: name for name, words in _FEATURE_KEYWORDS.items() for word in words.split()}


def preference_parts(form: Form) -> tuple[str, Node]:
    """The name and the body of `(preference name body)`. The name may be left out."""
    if len(form) == 2:
        return ANONYMOUS, form[1]
    name, body = expect_arguments(form, 2)
    return str(expect_word(name, "the name of the preference")), body


def _with_operator_apart(form: Form) -> Form:
    """The form with an operator parted from its number, so that `(*2 (f))` is `(* 2 (f))`."""
    if form.head[:1] not in OPERATORS or not NUMBER.fullmatch(form.head[1:]):
        return form
    return form_like(form, form.head[0], word_like(form[0], form.head[1:]), *form[1:])


class ConditionReader:
    """Reads the conditions of one action, rule or goal, and gives each variable a unique name."""

    def __init__(self, declared: Declarations) -> None:
        self.declared, self.findings = declared, declared.findings
        self._has_lost_variables = False  # to a faulty declaration
        self._uses: dict[str, int] = {}
        self._types: dict[str, Types] = {}  # of each variable, by its unique name

    def bind(self, items: Sequence[Node], outer: Scope) -> tuple[tuple[Variable, ...], Scope]:
        """Declare variables, and return them with the scope in which they are in sight."""
        variables: dict[str, Variable] = {}
        listed, faults = [], self.findings.faults
        with self.findings.skipping():
            listed = self.declared.typed_variables(items)
        self._has_lost_variables |= not listed and self.findings.faults > faults
        for word, types in listed:
            if word in variables:
                cause = f"variable '{word}' is declared twice in one list"
                self.findings.error(malformed(word, cause, "duplicate"))
                self._has_lost_variables = True
            if len(outer) + len(variables) >= MAX_NESTING:
                cause = f"more variables are in scope than the nesting limit of {MAX_NESTING}"
                raise malformed(word, cause, "limit")
            uses = self._uses[word] = self._uses.get(word, 0) + 1
            variables[word] = Variable(str(word) if uses == 1 else tagged_name(word, uses), types)
        self._types.update(variables.values())
        # Hidden variables stay under their unique names, to count towards the limit.
        scope = {outer[word]: outer[word] for word in variables if word in outer}
        scope |= {**outer, **{word: variable.name for word, variable in variables.items()}}
        return tuple(variables.values()), scope

    def keyword(self, form: Form) -> str:
        """The form's head, unless the form is an atom: predicates may be named like keywords."""
        signature = self.declared.predicates.get(form.head)
        is_atom = signature is not None and all(isinstance(part, Word) for part in form)
        return "" if is_atom and (len(form) > 1 or not signature) else form.head

    def condition(self, node: Node, scope: Scope, positive: bool = True) -> Formula:
        """The formula of a condition, or of its negation, in negation normal form."""
        with self.findings.skipping():
            form = expect_form(node, "a condition")
            if not form:
                return Junction(positive, ())
            match keyword := self.keyword(form):
                case "and" | "or":
                    parts = [self.condition(part, scope, positive) for part in form[1:]]
                    return join((keyword == "and") == positive, parts)
                case "not":
                    return self.condition(expect_arguments(form, 1)[0], scope, not positive)
                case "imply":
                    premise, conclusion = expect_arguments(form, 2)
                    parts = [self.condition(premise, scope, not positive)]
                    return join(not positive, [*parts, self.condition(conclusion, scope, positive)])
                case "exists" | "forall":
                    declaration, body = expect_arguments(form, 2)
                    variables, inner = self.bind(expect_form(declaration, "variables"), scope)
                    universal = (keyword == "forall") == positive
                    return quantify(universal, variables, self.condition(body, inner, positive))
                case "=" if not any(map(self.is_numeric, expect_arguments(form, 2))):
                    terms = self.terms(form, [("object",), ("object",)], scope)
                    return Literal(EQUALITY, terms, positive)
                case relation if relation in RELATIONS:
                    left, right = [
                        self.expression(side, scope) for side in expect_arguments(form, 2)
                    ]
                    for term in functions_in(left, right):
                        self.declared.compared.setdefault(term.function, form)
                    return Comparison(str(relation), left, right, positive)
            return self.atom(form, scope, positive)
        return TRUE

    def with_preferences(
        self, node: Node, scope: Scope, found: list[Preference], outer: _Outer = ((), ())
    ) -> Formula:
        """What a goal or a precondition demands. What it only prefers is added to `found`."""
        with self.findings.skipping():
            form, (variables, excuses) = expect_form(node, "a condition"), outer
            match self.keyword(form) if form else "":
                case "and":
                    parts = [self.with_preferences(part, scope, found, outer) for part in form[1:]]
                    return join(True, parts)
                case "forall":
                    declaration, body = expect_arguments(form, 2)
                    quantified, inner = self.bind(expect_form(declaration, "variables"), scope)
                    known = len(found)
                    hard = self.with_preferences(
                        body, inner, found, (variables + quantified, excuses)
                    )
                    only_prefers = len(found) > known and not parts_of(hard)
                    return TRUE if only_prefers else quantify(True, quantified, hard)
                case "imply":
                    premise, conclusion = expect_arguments(form, 2)
                    excuse = self.condition(premise, scope, positive=False)
                    hard = self.with_preferences(
                        conclusion, scope, found, (variables, (*excuses, excuse))
                    )
                    return join(False, [excuse, hard])
                case "preference":
                    name, body = preference_parts(form)
                    wanted = Constraint(
                        "at end", (), (join(False, [*excuses, self.condition(body, scope)]),)
                    )
                    found.append(Preference(name, variables, (wanted,)))
                    return TRUE
            return self.condition(form, scope)
        return TRUE

    def is_numeric(self, node: Node) -> bool:
        if isinstance(node, Form):
            return True
        is_object = node in self.declared.objects.of(("object",))
        return not is_object and (node in self.declared.functions or bool(NUMBER.fullmatch(node)))

    def expression(self, node: Node, scope: Scope) -> Expression:
        """A number, a function term, or arithmetic on these."""
        with self.findings.skipping():
            if isinstance(node, Word) and node not in self.declared.functions:
                if node in self.findings.lost_names and not NUMBER.fullmatch(node):
                    raise Skipped
                if not NUMBER.fullmatch(node):
                    cause = (
                        f"expected a number such as 3 or 2.5, or a function, found {describe(node)}"
                    )
                    raise malformed(node, cause + did_you_mean(node, self.declared.functions))
                return Fraction(node)
            if isinstance(node, Form) and node[1:] and node.head not in self.declared.functions:
                node = _with_operator_apart(node)
            if isinstance(node, Word) or node.head not in OPERATORS:
                return self.function_term(node, scope)
            if node.head == "-" and len(node) == 2:
                return Arithmetic("-", (Fraction(0), self.expression(node[1], scope)))
            parts = node[1:] if len(node) > 2 else expect_arguments(node, 2)
            return Arithmetic(
                str(node.head), tuple([self.expression(part, scope) for part in parts])
            )
        return Fraction(0)

    def function_term(self, node: Node, scope: Scope) -> FunctionTerm:
        """The checked term of a function. One without arguments needs no parentheses."""
        form = node if isinstance(node, Form) else form_of(node)
        name = expect_word(form[0] if form else form, "a function name")
        if name not in self.declared.functions:
            if name in FEATURE_OF:
                raise unsupported(form, f"{FEATURE_OF[name]} ('{name}')")
            hint = ""
            if name in self.declared.predicates:
                hint = "; it is a predicate, and numbers are declared under :functions"
            self.declared.undeclared("function", name, self.declared.functions, hint)
            self._skip_arguments(form, scope)
        return FunctionTerm(str(name), self.terms(form, self.declared.functions[name], scope))

    def atom(self, node: Node, scope: Scope, positive: bool = True) -> Literal:
        """The literal of an atom; unsupported features that look like one are refused by name."""
        form = expect_form(node, "an atom")
        name = expect_word(form[0] if form else form, "a predicate name")
        signature = self.declared.predicates.get(name)
        nested = any(isinstance(part, Form) for part in form)
        if name in FEATURE_OF and (signature is None or nested):
            raise unsupported(form, f"{FEATURE_OF[name]} ('{name}')")
        if name in ("at", "over") and len(form) == 3 and nested:
            if form[1] in ("start", "end", "all"):
                cause = f"'{name} {form[1]}' cannot stand here; it belongs in a :durative-action"
                raise malformed(form, cause, "time-tag")
            if isinstance(form[1], Word) and NUMBER.fullmatch(form[1]):
                raise unsupported(form, "timed literals outside the :init of a problem")
        if signature is None:
            if name in _KEYWORDS or name in RELATIONS:
                raise malformed(form, f"{describe(form)} cannot stand here; expected an atom")
            if name.startswith(":"):
                cause = f"a closing parenthesis is missing before {describe(form)}"
                raise malformed(form, cause, "parenthesis")
            hint = ""
            if name in self.declared.functions:
                hint = "; it is a function, which a condition compares, as with '>' or '='"
            known = [*self.declared.predicates, *(_KEYWORDS if nested else ())]
            self.declared.undeclared("predicate", name, known, hint)
            self._skip_arguments(form, scope)
        return Literal(str(name), self.terms(form, signature, scope), positive)

    def _skip_arguments(self, form: Form, scope: Scope) -> NoReturn:
        """Give up a faulty atom or term, after noting the errors of its variables."""
        for part in form[1:]:
            if isinstance(part, Word) and part[0] == "?":
                self._term(part, ("object",), scope)
        raise Skipped

    def terms(self, form: Form, signature: list[Types], scope: Scope) -> tuple[str, ...]:
        """The checked arguments of an atom or function term."""
        if len(form) - 1 != len(signature):
            self._note_wrong_count(form, len(signature))
            self._skip_arguments(form, scope)
        self.declared.rightly_used.add(form.head)
        terms = []
        for node, types in zip(form[1:], signature, strict=True):
            try:
                terms.append(self._term(node, types, scope))
            except InputError as error:
                self.findings.error(error)
            except Skipped:
                continue
        if len(terms) < len(signature):
            raise Skipped
        return tuple(terms)

    def _note_wrong_count(self, form: Form, count: int) -> None:
        """Note the error of a wrong number of arguments.

        Until one use fits the declaration, the declaration may be at fault, so all uses share one
        error.
        """
        has_fitted = form.head in self.declared.rightly_used
        subject = None if has_fitted else ("arguments", form.head, len(form))
        if form.head not in self.findings.lost_names and not self.findings.repeats(subject, form):
            self.findings.error(wrong_count(form, count, "wrong-arity"), subject)

    def _term(self, node: Node, types: Types, scope: Scope) -> str:
        word = expect_word(node, "an object or a variable")
        if word[0] != "?":
            return self.declared.object_name(word, types)
        if word in scope:
            self.declared.check_variable(word, self._types[scope[word]], types)
            return scope[word]
        subject = (self, word if scope else None)  # one error if none at all is declared
        if not (self._has_lost_variables or self.findings.repeats(subject, word)):
            cause = f"undeclared variable '{word}'{did_you_mean(word, scope)}"
            self.findings.error(malformed(word, cause, "undeclared-variable"), subject)
        raise Skipped
