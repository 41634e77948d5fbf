"""Check a domain and a problem section by section, in whatever order they were written."""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

from aspplan.errors import InputError, did_you_mean
from aspplan.files.source import Source
from aspplan.model.expressions import functions_in
from aspplan.model.forms import Form, Node, malformed, room_for_nesting, unsupported
from aspplan.model.lifted import (
    TOTAL_TIME,
    DurativeSchema,
    LiftedTask,
    Preference,
    Schema,
    Temporal,
)
from aspplan.pddl.actions import ActionReader
from aspplan.pddl.conditions import ConditionReader
from aspplan.pddl.constraints import read_constraints
from aspplan.pddl.declarations import Declarations
from aspplan.pddl.definitions import find_definitions
from aspplan.pddl.derived import read_strata
from aspplan.pddl.durative_actions import DurativeReader
from aspplan.pddl.initial_state import read_initial
from aspplan.pddl.metric import read_metric
from aspplan.pddl.pasting import as_pddl_text, has_names_with_commas
from aspplan.pddl.syntax import describe, expect_form, expect_word, form_like, parse
from aspplan.pddl.timed_literals import read_timed, split_by_time
from aspplan.pddl.typography import space_warnings
from aspplan.pddl.written import Written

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
_REQUIREMENTS = """
    :strips :typing :negative-preconditions :disjunctive-preconditions :equality :adl :ucpop
    :existential-preconditions :universal-preconditions :quantified-preconditions :action-costs
    :conditional-effects :derived-predicates :domain-axioms :fluents :numeric-fluents :time
    :object-fluents :durative-actions :duration-inequalities :continuous-effects :preferences
    :timed-initial-literals :timed-initial-fluents :constraints :safety-constraints
    :expression-evaluation
"""


def read_task(sources: list[Source]) -> LiftedTask:
    """The checked task that these files define."""
    return read_written(sources).finished


@room_for_nesting()
def read_written(sources: list[Source], objects: Source | None = None) -> Written:
    """`objects` is a typed list that counts as one more section of the problem."""
    try:
        return _read(sources, objects)
    except InputError as error:
        if not any(map(has_names_with_commas, sources)):
            raise
        cause = f"{error.cause} (a comma is read as part of a name here; separate with spaces)"
        raise InputError(cause, error.file, error.line, error.column, error._line_text) from None


def _read(sources: list[Source], objects: Source | None) -> Written:
    domain, problem = find_definitions(sources)
    sections: Sections = defaultdict(list)
    _collect(domain, _DOMAIN_SECTIONS.split(), sections)
    _collect(problem, _PROBLEM_SECTIONS.split(), sections)
    if objects:
        sections[":objects"].append(form_like(problem, ":objects", *parse(objects)))
    declared = _read_declarations(sections)
    for source in dict.fromkeys(sources):
        cleaned, warnings = as_pddl_text(source)
        declared.warnings += [*warnings, *space_warnings(cleaned)]
    for name in _items(sections, ":domain"):
        if expect_word(name, "a domain name") != domain[1][1]:
            declared.warn(name, f"the problem is for domain '{name}', not '{domain[1][1]}'")
    strata = read_strata(sections[":derived"] + sections[":axiom"], declared)
    schemas, durative = _read_actions(sections, declared)
    facts, timed_facts = split_by_time(_items(sections, ":timeless", ":init"))
    truths, values = read_initial(facts, declared, skips_undeclared=True)
    timed = read_timed(timed_facts, declared, truths, values)
    preferences = list[Preference]()
    goal = ConditionReader(declared).with_preferences(
        _goal(sections[":goal"], problem), {}, preferences
    )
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
    metric = read_metric(
        sections[":metric"], declared, {each.name for each in task.all_preferences}
    )
    task = replace(task, metric=metric)
    if task.temporal and metric and not _declares_time(domain):
        task = _with_steps_for_time(task, sections[":metric"][0], timed_facts, declared)
    return Written(task, declared, sections[":metric"][0] if metric else None)


def _declares_time(domain: Form) -> bool:
    flags = (flag for each in domain[2:] if each[:1] == [":requirements"] for flag in each[1:])
    return any(flag in (":durative-actions", ":time") for flag in flags)


def _with_steps_for_time(
    task: LiftedTask, place: Form, timed_facts: dict[Fraction, list[Node]], declared: Declarations
) -> LiftedTask:
    """The metric is reported as VAL does, which takes the flag's word on whether there is time."""
    assert task.temporal and task.metric
    if all(each.function != TOTAL_TIME for each in functions_in(task.metric.expression)):
        return task
    declared.warn(
        place,
        "the domain does not require :durative-actions, so in the metric that is reported, "
        "total-time counts actions and timed literals, as it does for VAL; the search takes it as "
        "the makespan",
    )
    further_steps = sum(map(len, timed_facts.values()))
    return replace(task, temporal=task.temporal._replace(further_steps=further_steps))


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


def _read_actions(
    sections: Sections, declared: Declarations
) -> tuple[list[Schema], list[DurativeSchema]]:
    """The actions of both kinds, without those that repeat an earlier one word for word."""
    instant, durative = [], []
    forms_named: defaultdict[str, list[Form]] = defaultdict(list)
    for section in sections[":action"] + sections[":durative-action"]:
        earlier = forms_named[str(section[1:2])]
        if section in earlier:
            declared.warn(section[1], f"action '{section[1]}' is repeated, and counts once")
            continue
        if section.head == ":action":
            instant.append(ActionReader(declared).schema(section))
        else:
            durative.append(DurativeReader(declared).durative(section))
        if earlier:
            cause = f"several actions are named '{section[1]}'; in a plan, it means any of them"
            declared.warn(section[1], cause)
        earlier.append(section)
    return instant, durative


def _goal(sections: list[Form], problem: Form) -> Node:
    if not sections:
        raise malformed(problem, "the problem has no :goal")
    if len(sections) > 1:
        raise malformed(sections[1], "the problem has a second :goal")
    goals = sections[0][1:] or [Form()]
    if len(goals) > 1:
        raise malformed(goals[1], "the :goal takes one condition; is an 'and' missing?")
    return goals[0]
