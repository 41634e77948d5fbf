"""The file formats of a cover, and DIMACS for the graph itself."""

import json
from collections.abc import Iterator
from itertools import combinations, count

from aspplan.cover.model import Cover
from aspplan.files.quoting import asp_string
from aspplan.graph import Graph

FORMAT_VERSION = 1
_MOST_PAIRWISE = 5  # up to here, binary clauses are no more than a ladder needs


def as_json(cover: Cover) -> str:
    content = {
        "format": FORMAT_VERSION,
        "vertices": list(map(str, cover.vertices)),
        "groups": cover.groups,
        "constraints": cover.constraints,
    }
    return json.dumps(content) + "\n"


def as_program(cover: Cover) -> str:
    """A logic program whose answer sets are the independent sets."""
    vertices = [f"holds({asp_string(str(name))})" for name in cover.vertices]
    groups = [f"group_holds({number})" for number in range(len(cover.groups))]
    atoms = vertices + groups
    lines = ["% Any vertex may hold. Replace this part to derive holds/1 yourself."]
    lines += [f"{{ {vertex} }}." for vertex in vertices]
    lines += ["#show holds/1.", "", "% A group holds when any member does."]
    for group, members in zip(groups, cover.groups, strict=True):
        lines += [f"{group} :- {atoms[member]}." for member in members]
    lines += ["", "% At most one member of each constraint holds."]
    for members in cover.constraints:
        body = "; ".join(atoms[member] for member in members)
        lines.append(f":- {body}." if len(members) == 2 else f":- {{ {body} }} > 1.")
    return "\n".join(lines) + "\n"


def as_cnf(cover: Cover) -> str:
    """DIMACS clauses whose models, on the vertices, are the independent sets.

    Variable `i + 1` is vertex `i`.
    """
    first_group = len(cover.vertices) + 1
    fresh = count(first_group + len(cover.groups))
    clauses = [
        (-(member + 1), group)
        for group, members in enumerate(cover.groups, first_group)
        for member in members
    ]
    for members in cover.constraints:
        clauses += _at_most_one([member + 1 for member in members], fresh)
    lines = [*_name_comments(cover), f"p cnf {next(fresh) - 1} {len(clauses)}"]
    return "\n".join(lines + [f"{first} {second} 0" for first, second in clauses]) + "\n"


def _at_most_one(variables: list[int], fresh: Iterator[int]) -> Iterator[tuple[int, int]]:
    """Binary clauses that let at most one variable be true: pairwise, or a ladder."""
    if len(variables) <= _MOST_PAIRWISE:
        yield from combinations([-variable for variable in variables], 2)
        return
    earlier = variables[0]
    for variable in variables[1:-1]:
        so_far = next(fresh)
        yield from ((-earlier, -variable), (-earlier, so_far), (-variable, so_far))
        earlier = so_far
    yield -earlier, -variables[-1]


def as_dimacs(graph: Graph) -> str:
    lines = [*_name_comments(graph), f"p edge {len(graph.vertices)} {graph.edge_count}"]
    lines += [f"e {first + 1} {second + 1}" for first, second in graph.edges()]
    return "\n".join(lines) + "\n"


def _name_comments(named: Cover | Graph) -> list[str]:
    return [
        f"c {number} {' '.join(str(name).split())}" for number, name in enumerate(named.vertices, 1)
    ]
