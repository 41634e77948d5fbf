"""The public functions that need no `Planner`."""

import os
from collections.abc import Iterable
from typing import Any

from aspplan.checking.report import checked
from aspplan.cover.graph_objects import as_graph
from aspplan.cover.model import Cover
from aspplan.cover.own_algorithm import CoverAlgorithm
from aspplan.cover.schemes import build_cover
from aspplan.diagnostic import Diagnostic
from aspplan.errors import UsageError
from aspplan.files.source import PathLike, Source
from aspplan.options import (
    COVER_SCHEMES,
    check_coverage,
    check_scheme,
    constraint_sources,
)
from aspplan.pddl.definitions import kinds_defined, read_sources
from aspplan.pipeline.requests import ValidationRequest
from aspplan.queries.judging import judged
from aspplan.validation.judging import final_verdict
from aspplan.validation.plan_reader import plan_source
from aspplan.validation.verdict import Verdict


def validate(
    domain: PathLike | None = None,
    problem: Any = None,
    plan: PathLike | Iterable[str] | None = None,
    *,
    constraints: PathLike | Iterable[PathLike] | None = None,
) -> Verdict:
    """Judge a plan: a `Plan`, a list of actions, the text of a plan file, or its path.

    The domain and the problem are paths or PDDL text. As `validate(problem, plan)`, it finds
    the domain as `Planner` does. `constraints` are rules that the plan must obey too.
    """
    if plan is None and not (domain is None or _is_pddl(problem)):
        domain, problem, plan = None, domain, problem
    if problem is None or plan is None:
        raise UsageError("expected a problem and a plan to judge, but one of them is None")
    sources = _sources(domain, problem)
    request = ValidationRequest(sources, plan_source(plan), constraint_sources(constraints))
    return final_verdict(sources, judged(request))


def check(domain: PathLike, problem: PathLike | None = None) -> list[Diagnostic]:
    """Every independent error and warning, in file order. Each argument is a path or PDDL text.

    >>> domain = "(define (domain d) (:action a :effect (and (p) (q))))"
    >>> [diagnostic.code for diagnostic in check(domain)]
    ['undeclared-predicate', 'undeclared-predicate']
    """
    return checked(lambda: _sources(domain, problem)).diagnostics


def _sources(domain: Any, problem: Any) -> list[Source]:
    given = {"<domain>": domain, "<problem>": problem}
    given = {name: argument for name, argument in given.items() if argument is not None} or given
    if not any(map(_is_pddl_text, given.values())):
        return read_sources(*given.values())
    return [
        Source.from_text(name, argument) if _is_pddl_text(argument) else Source.read(argument)
        for name, argument in given.items()
    ]


def _is_pddl_text(value: object) -> bool:
    """Whether a value is meant as PDDL, however broken, rather than as a path."""
    if not isinstance(value, str) or os.path.exists(value):
        return isinstance(value, bytes)
    return "\n" in value or value.lstrip("\ufeff \t").startswith(("(", ";"))


def _is_pddl(value: Any) -> bool:
    """Whether a value is the text or the path of a PDDL definition, and so is no plan.

    This tells `validate(domain, problem, None)` from `validate(problem, plan)`.
    """
    if _is_pddl_text(value):
        return bool(kinds_defined(Source.from_text("<problem>", value)))
    is_file = isinstance(value, str | os.PathLike) and os.path.isfile(value)
    return is_file and bool(kinds_defined(Source.read(value)))


def find_cover(
    graph: Any, scheme: str | CoverAlgorithm = "multiclique", *, coverage: float = 1.0
) -> Cover:
    """Cover a graph given as edges, a boolean matrix or a networkx graph.

    >>> find_cover([("a", "b"), ("b", "c"), ("a", "c")]).constraints
    [[0, 1, 2]]
    """
    coverage = check_coverage(coverage)
    return build_cover(as_graph(graph), check_scheme(scheme, COVER_SCHEMES, coverage), coverage)
