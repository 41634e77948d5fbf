"""Check a domain and a problem section by section, in whatever order they were written."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from aspplan.errors import did_you_mean
from aspplan.files.source import Source
from aspplan.pddl.actions import ActionReader, is_total_cost, read_amount
from aspplan.pddl.conditions import ConditionReader
from aspplan.pddl.declarations import TOTAL_COST, Declarations
from aspplan.pddl.definitions import find_definitions
from aspplan.pddl.derived import read_strata
from aspplan.pddl.formulas import Formula, Literal, atom_text, formula_text
from aspplan.pddl.lifted import Atom, LiftedTask, Schema
from aspplan.pddl.syntax import (
    Form,
    Node,
    describe,
    expect_arguments,
    expect_form,
    expect_word,
    malformed,
    room_for_nesting,
    unsupported,
)
from aspplan.pddl.typography import space_warnings

Sections = defaultdict[str, list[Form]]

_DOMAIN_SECTIONS = (
    ":requirements :types :constants :predicates :functions :timeless :action :derived :axiom"
)
_PROBLEM_SECTIONS = ":requirements :domain :objects :init :goal :metric :length"
_UNSUPPORTED_SECTIONS = {
    ":durative-action": "durative actions",
    ":process": "processes",
    ":event": "events and processes",
    ":constraints": "trajectory constraints (:constraints)",
    ":safety": "safety constraints",
    ":domain-variables": "numeric fluents (:domain-variables)",
    ":extends": "domains that extend others (:extends)",
    ":situation": "named situations (:situation)",
    ":task": "hierarchical tasks",
    ":method": "hierarchical methods",
    ":htn": "hierarchical task networks",
}
_REQUIREMENTS = """
    :strips :typing :negative-preconditions :disjunctive-preconditions :equality :adl :ucpop
    :existential-preconditions :universal-preconditions :quantified-preconditions :action-costs
    :conditional-effects :derived-predicates :domain-axioms :fluents :numeric-fluents :time
    :object-fluents :durative-actions :duration-inequalities :continuous-effects :preferences
    :timed-initial-literals :constraints :safety-constraints :expression-evaluation
"""


@room_for_nesting()
def read_task(sources: list[Source]) -> LiftedTask:
    """The checked task that these files define."""
    domain, problem = find_definitions(sources)
    sections: Sections = defaultdict(list)
    _collect(domain, _DOMAIN_SECTIONS.split(), sections)
    _collect(problem, _PROBLEM_SECTIONS.split(), sections)
    declared = _read_declarations(sections)
    declared.warnings += [each for source in sources for each in space_warnings(source)]
    for name in _items(sections, ":domain"):
        if expect_word(name, "a domain name") != domain[1][1]:
            declared.warn(name, f"the problem is for domain '{name}', not '{domain[1][1]}'")
    strata = read_strata(sections[":derived"] + sections[":axiom"], declared)
    has_metric = _read_metric(sections[":metric"], declared)
    schemas = _read_actions(sections[":action"], declared, has_metric)
    initial, values = _read_initial(_items(sections, ":timeless", ":init"), declared)
    goal = _read_goal(sections[":goal"], problem, declared)
    return LiftedTask(
        name=str(problem[1][1]),
        objects=declared.objects,
        signatures=declared.predicates,
        schemas=schemas,
        strata=strata,
        initial=initial,
        function_values=values,
        goal=goal,
        has_metric=has_metric,
        warnings=declared.warnings,
    )


def _collect(definition: Form, allowed: list[str], sections: Sections) -> None:
    """Sort the sections of a definition by keyword."""
    for node in definition[2:]:
        if not isinstance(node, Form) and node.startswith(":"):
            raise malformed(node, f"'{node}' stands outside its section; check the parentheses")
        section = expect_form(node, "a section")
        if section.head in _UNSUPPORTED_SECTIONS:
            if section[1:] not in ([], [[]], [["and"]]):
                raise unsupported(section, _UNSUPPORTED_SECTIONS[section.head])
        elif section.head in allowed:
            sections[section.head].append(section)
        else:
            hint = did_you_mean(section.head, allowed)
            cause = f"{describe(section)} is not a section of a {definition[1][0]}{hint}"
            raise malformed(section, cause)


def _items(sections: Sections, *names: str) -> list[Node]:
    return [item for name in names for section in sections[name] for item in section[1:]]


def _read_declarations(sections: Sections) -> Declarations:
    declared = Declarations()
    known = _REQUIREMENTS.split()
    for item in _items(sections, ":requirements"):
        if (flag := expect_word(item, "a requirement flag")) not in known:
            declared.warn(flag, f"unknown requirement '{flag}'{did_you_mean(flag, known)}")
    for section in sections[":types"]:
        declared.declare_types(section[1:])
    for section in sections[":constants"] + sections[":objects"]:
        declared.declare_objects(section[1:])
    declared.declare_predicates(_items(sections, ":predicates"))
    declared.declare_functions(_items(sections, ":functions"))
    return declared


def _read_metric(sections: list[Form], declared: Declarations) -> bool:
    """Whether actions cost what they add to total-cost, rather than one each."""
    if len(sections) > 1:
        raise malformed(sections[1], "the problem has a second metric")
    if not sections or len(sections[0]) == 1:
        return False
    direction, expression = expect_arguments(sections[0], 2)
    if direction == "maximize":
        raise unsupported(direction, "'maximize' metrics")
    if direction != "minimize":
        hint = did_you_mean(expect_word(direction, "'minimize'"), ["minimize"])
        raise malformed(direction, f"expected 'minimize', found {describe(direction)}{hint}")
    if expression in ("total-time", ["total-time"]):
        declared.warn(expression, "total-time is read as the number of actions")
        return False
    if is_total_cost(expression):
        return True
    name = expression.head if isinstance(expression, Form) else expression
    if name not in declared.functions and (hint := did_you_mean(name, [TOTAL_COST])):
        raise malformed(expression, f"undeclared function '{name}'{hint}")
    raise unsupported(expression, "numeric metrics other than (total-cost), and preferences,")


def _read_actions(sections: list[Form], declared: Declarations, has_metric: bool) -> list[Schema]:
    """The schemas, without those that repeat an earlier one word for word."""
    schemas = []
    forms_named: defaultdict[str, list[Form]] = defaultdict(list)
    for section in sections:
        schema = ActionReader(declared, has_metric).schema(section)
        earlier = forms_named[schema.name]
        if section in earlier:
            declared.warn(section[1], f"action '{schema.name}' is repeated, and counts once")
            continue
        if earlier:
            cause = f"several actions are named '{schema.name}'; in a plan, it means any of them"
            declared.warn(section[1], cause)
        earlier.append(section)
        schemas.append(schema)
    return schemas


def _read_goal(sections: list[Form], problem: Form, declared: Declarations) -> Formula:
    if not sections:
        raise malformed(problem, "the problem has no :goal")
    if len(sections) > 1:
        raise malformed(sections[1], "the problem has a second :goal")
    goals = sections[0][1:] or [Form()]
    if len(goals) > 1:
        raise malformed(goals[1], "the :goal takes one condition; is an 'and' missing?")
    return ConditionReader(declared).condition(goals[0], {})


def _read_initial(
    items: list[Node], declared: Declarations
) -> tuple[list[Atom], dict[Atom, Fraction]]:
    """The true atoms of the initial state, and the values of its functions."""
    reader = ActionReader(declared, has_metric=False)
    truths: dict[Atom, bool] = {}
    values: dict[Atom, Fraction] = {}
    for form in _facts(items, reader):
        positive = reader.keyword(form) != "not"
        fact = form if positive else expect_form(expect_arguments(form, 1)[0], "an atom")
        if reader.keyword(fact) == "=":
            if positive and any(map(reader.is_numeric, fact[1:2])):
                _read_value(fact, reader, values)
            else:
                _check_equality(form, reader)
            continue
        name, arguments, _ = reader.atom(fact, {})
        if positive and name in declared.derived:
            raise malformed(form, f"the initial state sets the derived predicate '{name}'")
        if truths.setdefault((name, arguments), positive) != positive:
            raise malformed(form, f"{atom_text(name, arguments)} is given as both true and false")
    return [atom for atom, truth in truths.items() if truth], values


def _facts(items: list[Node], reader: ConditionReader) -> Iterator[Form]:
    waiting = items[::-1]
    while waiting:
        form = expect_form(waiting.pop(), "a fact")
        if reader.keyword(form) == "and":
            waiting += form[:0:-1]
        elif form:
            yield form


def _check_equality(form: Form, reader: ConditionReader) -> None:
    """An equality of objects, or its negation, may stand in the initial state if it is true."""
    literal = reader.condition(form, {})
    assert isinstance(literal, Literal)
    text = formula_text(literal, {})
    if (literal.arguments[0] == literal.arguments[1]) != literal.positive:
        raise malformed(form, f"{text} can never be true: each name is an object of its own")
    reader.declared.warn(form, f"{text} is always true, and is skipped")


def _read_value(form: Form, reader: ActionReader, values: dict[Atom, Fraction]) -> None:
    term, number = expect_arguments(form, 2)
    if is_total_cost(term):
        if read_amount(number):
            reader.declared.warn(number, "the initial total-cost does not count towards plan cost")
    else:
        name, arguments, _ = reader.function_term(expect_form(term, "a function"), {})
        value = read_amount(number)
        if values.setdefault((name, arguments), value) != value:
            raise malformed(form, f"{atom_text(name, arguments)} is given two different values")
