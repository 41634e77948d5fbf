"""Check a domain and a problem section by section, in whatever order they were written."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from aspplan.errors import InputError, did_you_mean
from aspplan.files.source import Source
from aspplan.model.constraints import Preference
from aspplan.model.forms import Form, Node, malformed, room_for_nesting
from aspplan.model.lifted import DurativeSchema, LiftedTask, Schema, Temporal
from aspplan.pddl.actions import ActionReader
from aspplan.pddl.conditions import ConditionReader
from aspplan.pddl.constraints import read_constraints
from aspplan.pddl.declarations import Declarations
from aspplan.pddl.definitions import find_definitions
from aspplan.pddl.derived import read_strata
from aspplan.pddl.durative_actions import DurativeReader
from aspplan.pddl.findings import Findings
from aspplan.pddl.initial_state import read_initial
from aspplan.pddl.metric import read_metric
from aspplan.pddl.pasting import as_pddl_text, has_names_with_commas
from aspplan.pddl.sections import Sections, sections_of
from aspplan.pddl.syntax import expect_word, form_like, parse
from aspplan.pddl.timed_literals import read_timed, split_by_time
from aspplan.pddl.typography import odd_spaces
from aspplan.pddl.written import Written

_REQUIREMENTS = """
    :strips :typing :negative-preconditions :disjunctive-preconditions :equality :adl :ucpop
    :existential-preconditions :universal-preconditions :quantified-preconditions :action-costs
    :conditional-effects :derived-predicates :domain-axioms :fluents :numeric-fluents :time
    :object-fluents :durative-actions :duration-inequalities :continuous-effects :preferences
    :timed-initial-literals :timed-initial-fluents :constraints :safety-constraints
    :expression-evaluation :goal-utilities
"""


def read_task(sources: list[Source]) -> LiftedTask:
    """The checked task that these files define."""
    return read_written(sources).finished


@room_for_nesting()
def read_written(sources: list[Source], objects: Source | None = None) -> Written:
    """The task that some files define, before the last steps of reading.

    `objects` is a typed list that counts as one more section of the problem.
    """
    try:
        findings = Findings()
        definitions = find_definitions(sources)
        warn_of_pasting(sources, findings)
        return read_definitions(*definitions, findings, objects)
    except InputError as error:
        if not any(map(has_names_with_commas, sources)):
            raise
        cause = f"{error.cause} (a comma is read as part of a name here; separate with spaces)"
        raise InputError(cause, error.file, error.line, error.column, error._line_text) from None


def warn_of_pasting(sources: list[Source], findings: Findings) -> None:
    for source in dict.fromkeys(sources):
        cleaned, remarks = as_pddl_text(source)
        for cause, offset in (*remarks, *odd_spaces(cleaned)):
            findings.warn_at(source, offset, cause, "pasted")


def read_definitions(
    domain: Form, problem: Form, findings: Findings, objects: Source | None = None
) -> Written:
    sections = sections_of(domain, problem, findings)
    if objects:
        sections[":objects"].append(form_like(problem, ":objects", *parse(objects)))
    declared = _read_declarations(sections, domain, findings)
    for name in _items(sections, ":domain"):
        with findings.skipping():
            domain_name = domain[1][1]  # empty if its title has an error
            if expect_word(name, "a domain name") != domain_name and domain_name != "":
                cause = f"the problem is for domain '{name}', not '{domain_name}'"
                declared.warn(name, cause, "other-domain")
    strata = read_strata(sections[":derived"] + sections[":axiom"], declared)
    schemas, durative = _read_actions(sections, declared)
    facts, timed_facts = split_by_time(_items(sections, ":timeless", ":init"), findings)
    truths, values = read_initial(facts, declared, skips_undeclared=True)
    timed = read_timed(timed_facts, declared, truths, values)
    preferences = list[Preference]()
    goal_section = _goal(sections[":goal"], problem, findings)
    warned = findings.warned_subjects
    goal = ConditionReader(declared).with_preferences(goal_section, {}, preferences)
    goal_warnings = findings.warned_subjects - warned
    constraints = read_constraints(_items(sections, ":constraints"), declared, preferences)
    task = LiftedTask(
        name=str(problem[1][1]),
        objects=declared.objects,
        signatures=declared.predicates,
        schemas=schemas,
        strata=strata,
        initial=[atom for atom, truth in truths.items() if truth],
        function_values=values,
        goal=goal,
        has_metric=False,
        warnings=[],
        functions=declared.functions,
        constraints=constraints,
        preferences=tuple(preferences),
        temporal=Temporal(tuple(durative), timed) if durative or timed_facts else None,
    )
    metric = None
    with findings.skipping():
        metric = read_metric(sections[":metric"], declared)
    metric_section = sections[":metric"][0] if metric else None
    return Written(
        replace(task, metric=metric), declared, goal_section, metric_section, goal_warnings
    )


def _items(sections: Sections, *names: str) -> list[Node]:
    return [item for name in names for section in sections[name] for item in section[1:]]


def _read_declarations(sections: Sections, domain: Form, findings: Findings) -> Declarations:
    declared = Declarations(findings)
    known = _REQUIREMENTS.split()
    for item in _items(sections, ":requirements"):
        with findings.skipping():
            if (flag := expect_word(item, "a requirement flag")) not in known:
                cause = f"unknown requirement '{flag}'{did_you_mean(flag, known)}"
                declared.warn(flag, cause, "unknown-requirement")

    def read(name: str, declare: Callable[[list[Node]], None]) -> None:
        for section in sections[name]:
            with findings.skipping(section, declares=True):
                declare(section[1:])

    read(":types", declared.declare_types)
    declared.declare_forgotten_types(_items(sections, ":constants", ":objects"), domain)
    read(":constants", declared.declare_objects)
    read(":objects", declared.declare_objects)
    read(":predicates", declared.declare_predicates)
    read(":functions", declared.declare_functions)
    return declared


def _read_actions(
    sections: Sections, declared: Declarations
) -> tuple[list[Schema], list[DurativeSchema]]:
    """The instantaneous and the durative actions. A word-for-word repeat counts once."""
    instant, durative, findings = [], [], declared.findings
    forms_named: defaultdict[str, list[Form]] = defaultdict(list)
    for section in sections[":action"] + sections[":durative-action"]:
        earlier, faults = forms_named[str(section[1:2])], findings.faults
        if section[1:] and section in earlier:
            cause = f"action '{section[1]}' is repeated, and counts once"
            declared.warn(section[1], cause, "duplicate")
            continue
        with findings.skipping(section):
            if section.head == ":action":
                instant.append(ActionReader(declared).schema(section))
            else:
                durative.append(DurativeReader(declared).durative(section))
            if earlier:
                cause = f"several actions are named '{section[1]}'; in a plan, it means any of them"
                declared.warn(section[1], cause, "duplicate")
        if findings.faults > faults:
            findings.faulty_actions.append(section)
        earlier.append(section)
    return instant, durative


def _goal(sections: list[Form], problem: Form, findings: Findings) -> Form:
    """The condition of the `:goal` section, inside an `and` that has the section's place."""
    if not (sections or ":goal" in findings.lost_words or findings.has("unknown-section")):
        findings.error(malformed(problem, "the problem has no :goal", "missing-section"))
    if len(sections) > 1:
        findings.error(malformed(sections[1], "the problem has a second :goal", "duplicate"))
    if len(goals := sections[0][1:] if sections else []) > 1:
        findings.error(malformed(goals[1], "the :goal takes one condition; is an 'and' missing?"))
    return form_like(sections[0] if sections else problem, "and", *goals)
