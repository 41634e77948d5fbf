"""Check the facts and the numbers of an initial state."""

from collections.abc import Iterator
from fractions import Fraction

from aspplan.model.expressions import Atom, value_of
from aspplan.model.forms import Form, Node, Word, malformed
from aspplan.model.formulas import Literal, atom_text, formula_text
from aspplan.pddl.conditions import NUMBER, ConditionReader
from aspplan.pddl.declarations import Declarations
from aspplan.pddl.findings import Skipped
from aspplan.pddl.slips import check_skipped_values
from aspplan.pddl.syntax import describe, expect_arguments, expect_form, form_of


def read_initial(
    items: list[Node], declared: Declarations, skips_undeclared: bool = False
) -> tuple[dict[Atom, bool], dict[Atom, Fraction]]:
    """The atoms that the initial state calls true or false, and the values of its functions."""
    reader = ConditionReader(declared)
    truths: dict[Atom, bool] = {}
    values: dict[Atom, Fraction] = {}
    skipped: list[Form] = []  # the terms of undeclared functions
    for form in facts_in(items, reader):
        with declared.findings.skipping(form):
            positive = reader.keyword(form) != "not"
            fact = form if positive else expect_form(expect_arguments(form, 1)[0], "an atom")
            if reader.keyword(fact) == "=":
                if (
                    positive
                    and skips_undeclared
                    and (stranger := _undeclared_function(fact, declared))
                ):
                    skipped.append(fact[1] if isinstance(fact[1], Form) else form_of(stranger))
                    declared.findings.lose(stranger)
                elif positive and any(map(reader.is_numeric, fact[1:2])):
                    _read_value(fact, reader, values)
                else:
                    _check_equality(form, reader)
                continue
            name, arguments, _ = reader.atom(fact, {})
            if positive and name in declared.derived:
                cause = f"the initial state sets the derived predicate '{name}'"
                raise malformed(form, cause, "derived-predicate")
            if truths.setdefault((name, arguments), positive) != positive:
                cause = f"{atom_text(name, arguments)} is given as both true and false"
                raise malformed(form, cause, "contradiction")
    check_skipped_values(skipped, values, declared)
    return truths, values


def facts_in(items: list[Node], reader: ConditionReader) -> Iterator[Form]:
    """The facts of an initial state in order, taken out of any `and`."""
    waiting = items[::-1]
    while waiting:
        if not isinstance(node := waiting.pop(), Form):
            with reader.findings.skipping(node):
                expect_form(node, "a fact")
        elif reader.keyword(node) == "and":
            waiting += reversed(node[1:])
        elif node:
            yield node


def _undeclared_function(fact: Form, declared: Declarations) -> Word | None:
    """The name in `(= (name ...) 3)`, if the task declares nothing of that name."""
    if len(fact) != 3 or (isinstance(fact[2], Word) and not NUMBER.fullmatch(fact[2])):
        return None
    name = fact[1][0] if isinstance(fact[1], Form) and fact[1] else fact[1]
    if not isinstance(name, Word) or not name[0].isalpha():
        return None
    known = declared.functions, declared.predicates, declared.objects.declared
    return None if any(name in names for names in known) else name


def _check_equality(form: Form, reader: ConditionReader) -> None:
    """Skip a true equality or inequality of objects with a warning, and refuse a false one."""
    faults, literal = reader.findings.faults, reader.condition(form, {})
    if reader.findings.faults > faults:
        raise Skipped
    if not isinstance(literal, Literal):
        raise malformed(form, "expected a function and its value, as in (= (fuel) 3)")
    text = formula_text(literal, {})
    if (literal.arguments[0] == literal.arguments[1]) != literal.positive:
        cause = f"{text} can never be true: each name is an object of its own"
        raise malformed(form, cause, "contradiction")
    reader.declared.warn(form, f"{text} is always true, and is skipped", "always-true")


def _read_value(form: Form, reader: ConditionReader, values: dict[Atom, Fraction]) -> None:
    term, number = expect_arguments(form, 2)
    atom = reader.function_term(term, {}).atom({})
    if (value := value_of(reader.expression(number, {}), {}, {})) is None:
        raise malformed(number, f"expected a number such as 3 or 2.5, found {describe(number)}")
    if values.setdefault(atom, value) != value:
        raise malformed(form, f"{atom_text(*atom)} is given two different values", "contradiction")
    reader.declared.initial_values[atom] = number
