"""The public functions that need no `Planner`."""

import os
from collections.abc import Iterable
from typing import Any

from aspplan.cover.graph_objects import as_graph
from aspplan.cover.model import Cover
from aspplan.cover.schemes import build_cover
from aspplan.files.source import PathLike, Source
from aspplan.options import COVER_SCHEMES, check_choice, check_coverage
from aspplan.pddl.definitions import read_sources
from aspplan.pddl.reader import read_task
from aspplan.validation.plan_reader import read_plan
from aspplan.validation.simulator import simulate
from aspplan.validation.val import with_val
from aspplan.validation.verdict import Verdict


def validate(domain: PathLike, problem: PathLike, plan: PathLike | Iterable[str]) -> Verdict:
    """Judge a plan: a `Plan`, a list of actions, the text of a plan file, or its path."""
    sources = read_sources(domain, problem)
    task = read_task(sources)
    actions = read_plan(_plan_source(plan))
    return with_val(simulate(task, actions), sources, actions)


def _plan_source(plan: PathLike | Iterable[str]) -> Source:
    if isinstance(plan, str) and (not plan or "\n" in plan or plan.lstrip()[:1] in ("(", ";")):
        return Source.read(plan) if os.path.isfile(plan) else Source.from_text("<plan>", plan)
    if isinstance(plan, str) or not isinstance(plan, Iterable):
        return Source.read(plan)
    return Source.from_text("<plan>", "\n".join(map(str, plan)))


def find_cover(graph: Any, scheme: str = "multiclique", *, coverage: float = 1.0) -> Cover:
    """Cover a graph given as edges, a boolean matrix or a networkx graph.

    >>> find_cover([("a", "b"), ("b", "c"), ("a", "c")]).constraints
    [[0, 1, 2]]
    """
    check_choice("scheme", scheme, COVER_SCHEMES)
    check_coverage(coverage)
    return build_cover(as_graph(graph), scheme, coverage)
