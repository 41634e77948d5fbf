"""Graph files as people and programs write them."""

import pytest

import aspplan
from aspplan.cover.graph_files import read_graph
from aspplan.files.source import Source


@pytest.mark.parametrize(
    "content",
    [
        "c a path\np edge 3 2\ne 1 2\ne 2 3\n",
        "p col 3 4\r\ne 1 2\r\ne 2 1\r\ne 3 2\r\ne 2 3",
        "# comment\n1 2\n\n2 3  # another\n2 1\n",
        "source,target\n1, 2\n2,3,\n,,\n".encode("utf-8-sig"),
        "1\t2\n2\t3\n".encode("utf-16"),
        'sep=;\n"1";"2"\n"2";"3"\n',
        "(1, 2)\n(2, 3)\n",
        "1,2#first\n2,3\n",
        "c---\np edge 3 2\ne 1 2\ne 2 3\n",
        "1 2 {}\n2 3 {'weight': 1}\n",
    ],
)
def test_graph_files(content):
    graph = read_graph(Source.from_text("graph", content))
    assert (graph.vertices, list(graph.edges())) == (("1", "2", "3"), [(0, 1), (1, 2)])


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("a b\nb b\n", 2, "self-loop"),
        ("a b\na b c\n", 2, "two vertex names"),
        ("1 2\t0.5\n", 1, "two vertex names"),
        ("a b ; first\nb c\n", 1, "two vertex names"),
        ("p edge 2 1\ne 2 2\n", 2, "self-loop"),
        ("p edge 2 1\ne 1 3\n", 2, "from 1 to 2"),
        ("p edge 2 1\ne 1 x\n", 2, "whole number"),
        ("p edge 9 5\ne 1 2\n", 1, "cut off"),
        ("p edge 99999999 0\n", 1, "limit"),
    ],
)
def test_malformed_graph_files(content, line, cause):
    with pytest.raises(aspplan.InputError, match=cause) as caught:
        read_graph(Source.from_text("graph", content))
    assert caught.value.line == line
