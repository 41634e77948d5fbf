"""Check the rules of derived predicates, and sort them into strata."""

from aspplan.arrays.components import strongly_connected_components
from aspplan.model.forms import Form, malformed, unsupported
from aspplan.model.formulas import Literal, literals_in, quantify
from aspplan.model.lifted import DerivedRule
from aspplan.pddl.actions import read_keys
from aspplan.pddl.conditions import ConditionReader
from aspplan.pddl.declarations import Declarations
from aspplan.pddl.findings import Findings, Skipped
from aspplan.pddl.syntax import expect_arguments, expect_form

_AXIOM_KEYS = (":vars", ":context", ":implies")


def read_strata(sections: list[Form], declared: Declarations) -> list[list[DerivedRule]]:
    findings, headed, rules, read = declared.findings, [], [], []
    for section in sections:
        with findings.skipping(section, declares=True):
            head = _head(section, findings)
            name = declared.new_name(head[0] if head else head, "a predicate name")
            if name not in declared.predicates:
                declared.declare_predicates([head])
            declared.derived.add(str(name))
            headed.append((section, head))
    for section, head in headed:
        with findings.skipping(head):
            rules.append(_read_rule(section, head, ConditionReader(declared)))
            read.append(section)
    return _stratify(rules, read, findings)


def _head(section: Form, findings: Findings) -> Form:
    if section.head == ":derived":
        return expect_form(expect_arguments(section, 2)[0], "the derived atom")
    values = read_keys(section[1:], _AXIOM_KEYS, findings)
    if ":implies" not in values:
        raise malformed(section, "the axiom has no ':implies'")
    if values[":implies"].head == "not":
        raise unsupported(section, "axioms that imply a negation")
    return values[":implies"]


def _read_rule(section: Form, head: Form, reader: ConditionReader) -> DerivedRule:
    if section.head == ":axiom":
        values = read_keys(section[1:], _AXIOM_KEYS, reader.findings)
        variables, scope = reader.bind(values.get(":vars", []), {})
        atom = reader.atom(head, scope)
        hidden = [variable for variable in variables if variable.name not in atom.free]
        body = quantify(False, hidden, reader.condition(values.get(":context", Form()), scope))
        return DerivedRule(
            atom, tuple(variable for variable in variables if variable not in hidden), body
        )
    faults, (parameters, scope) = reader.findings.faults, reader.bind(head[1:], {})
    if not parameters and reader.findings.faults > faults:  # their number is then unknown
        raise Skipped
    arity = len(reader.declared.predicates.get(head.head, ()))
    if head.head not in reader.declared.predicates or arity != len(parameters):
        raise malformed(head, f"'{head.head}' is declared with {arity} arguments", "wrong-arity")
    atom = Literal(str(head.head), tuple(parameter.name for parameter in parameters))
    return DerivedRule(atom, parameters, reader.condition(section[2], scope))


def _stratify(
    rules: list[DerivedRule], sections: list[Form], findings: Findings
) -> list[list[DerivedRule]]:
    """Sort rules into strata: one for each set of mutually recursive predicates.

    A stratum comes after all those that it uses.
    """
    heads = dict.fromkeys(rule.head.predicate for rule in rules)
    number = {name: position for position, name in enumerate(heads)}
    uses = [
        [literal for literal in literals_in(rule.body) if literal.predicate in number]
        for rule in rules
    ]
    successors: list[list[int]] = [[] for _ in number]
    for rule, used in zip(rules, uses, strict=True):
        successors[number[rule.head.predicate]] += [number[literal.predicate] for literal in used]
    components = strongly_connected_components(successors)
    level = {
        member: position for position, component in enumerate(components) for member in component
    }
    strata: list[list[DerivedRule]] = [[] for _ in components]
    for rule, used, section in zip(rules, uses, sections, strict=True):
        stratum = level[number[rule.head.predicate]]
        if any(
            not literal.positive and level[number[literal.predicate]] == stratum for literal in used
        ):
            cause = f"the derived predicate '{rule.head.predicate}' depends on its own negation"
            cause += ", so the rules cannot be stratified"
            findings.error(malformed(section, cause, "derived-predicate"), ("stratum", stratum))
        strata[stratum].append(rule)
    return strata
