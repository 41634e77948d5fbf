"""Sort the sections of a domain and a problem by keyword."""

from collections import defaultdict

from aspplan.errors import closest, did_you_mean
from aspplan.model.forms import Form, Node, malformed, unsupported
from aspplan.pddl.findings import Findings, Skipped
from aspplan.pddl.syntax import describe, expect_form, form_like

Sections = defaultdict[str, list[Form]]

_DOMAIN_SECTIONS = """
    :requirements :types :constants :predicates :functions :timeless :constraints :action :derived
    :axiom :durative-action
"""
_PROBLEM_SECTIONS = ":requirements :domain :objects :init :goal :constraints :metric :length"
_UNSUPPORTED_SECTIONS = {
    ":process": "processes",
    ":event": "events and processes",
    ":safety": "safety constraints",
    ":domain-variables": "domain variables (:domain-variables)",
    ":extends": "domains that extend others (:extends)",
    ":situation": "named situations (:situation)",
    ":task": "hierarchical tasks",
    ":method": "hierarchical methods",
    ":htn": "hierarchical task networks",
}


def sections_of(domain: Form, problem: Form, findings: Findings) -> Sections:
    sections: Sections = defaultdict(list)
    for definition, allowed in ((domain, _DOMAIN_SECTIONS), (problem, _PROBLEM_SECTIONS)):
        for node in definition[2:]:
            with findings.skipping(node, declares=True):
                section = _section(node, str(definition[1][0]), allowed.split(), findings)
                sections[section.head].append(section)
    return sections


def _section(node: Node, kind: str, allowed: list[str], findings: Findings) -> Form:
    """A checked section. A misspelt keyword is an error, and is read as the one that was meant."""
    if not isinstance(node, Form) and node.startswith(":"):
        cause = f"'{node}' stands outside its section; check the parentheses"
        raise malformed(node, cause, "parenthesis")
    section = expect_form(node, "a section")
    if section.head in _UNSUPPORTED_SECTIONS and section[1:] not in ([], [[]], [["and"]]):
        raise unsupported(section, _UNSUPPORTED_SECTIONS[section.head])
    if section.head in allowed or section.head in _UNSUPPORTED_SECTIONS:
        return section
    cause = f"{describe(section)} is not a section of a {kind}{did_you_mean(section.head, allowed)}"
    findings.error(malformed(section, cause, "unknown-section"))
    is_misplaced = section.head in f"{_DOMAIN_SECTIONS} {_PROBLEM_SECTIONS}".split()
    if is_misplaced or not (meant := closest(section.head, allowed)):
        raise Skipped
    return form_like(section, meant, *section[1:])
