"""Graph files as people and programs write them."""

import io
import subprocess
import sys

import networkx
import pandas
import pytest

import aspplan
from aspplan.files.source import Source
from aspplan.graph_files.formats import read_graph


def read(content, has_header=None):
    """The edges as sorted pairs of names, and the warnings."""
    graph, doubts = read_graph(Source.from_text("graph", content), has_header)
    return sorted(
        tuple(sorted(graph.vertices[end] for end in edge)) for edge in graph.edges()
    ), doubts


@pytest.mark.parametrize(
    "content",
    [
        "c a path\np edge 3 2\ne 1 2\ne 2 3\n",
        "p col 3 4\r\ne 1 2\r\ne 2 1\r\ne 3 2\r\ne 2 3",
        "c---\np edge 3 2\ne 1 2\ne 2 3\n",
        "p edge 3 2\nn 1 7\nd 2 L2\nv 1 0.5 0.5\nx MAXLENGTH 1\ne 1 2 9\ne 2 3 0.5\n",
        "e 1 2\ne 2 3\n",
        "# comment\n1 2\n\n2 3  # another\n2 1\n",
        "source,target\n1, 2\n2,3,\n,,\n".encode("utf-8-sig"),
        "1\t2\n2\t3\n".encode("utf-16"),
        "1\t\t2\n2 3\n",
        'sep=;\n"1";"2"\n"2";"3"\n',
        "(1, 2)\n(2, 3)\n",
        "('1', '2'),\n('2', '3'),\n",
        "1,2#first\n2,3\n",
        "1 2\t0.5\n2 3\t7.5\n",
        "1;2;0,5\n2;3;1,5\n",
        "My graph\n\nTarget,Source\n2,1\n3,2\n",
        "left,right\n1,2\n2,3\n",
        "# FromNodeId\tToNodeId\n1\t2\n2\t3\n",
        "Id,Label,Source,Target,Type,Weight\n0,,1,2,Undirected,1.0\n1,,2,3,Undirected,1.0\n",
        'source,target,note\n1,2,"two\nlines"\n2,3,\n',
        ";1;2;3\n1;0;1;0\n2;1;0;1\n3;0;1;0\n",
        "edge(1,2).\nedge(2,3).\n",
        "% a path\n#const n = 3.\nnode(1..n). edge(2,(1;n)).",
        'link("1","2"). link("3","2").',
        "edge(1,2) edge(2,3)\nSATISFIABLE\n",
        "# a path\n#program base.\n#show edge/2.\nedge (1,2).\nedge(2,3).",
        "edge(1, 2)\nedge(2, 3)\n",
        ",0,1\n0,1,2\n1,2,3\n",
        "u,v,start,end\n1,2,10,50\n2,3,20,70\n",
    ],
    ids=lambda content: str(content)[:24],
)
def test_a_path_of_three(content):
    assert read(content) == ([("1", "2"), ("2", "3")], [])


def written_by_networkx(write, graph):
    buffer = io.BytesIO()
    write(graph, buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("names", [range(10, 20), "abcdefghij"], ids=["numbers", "letters"])
def test_what_networkx_and_pandas_write(names):
    graph = networkx.relabel_nodes(networkx.petersen_graph(), dict(enumerate(names)))
    networkx.set_edge_attributes(graph, 0.5, "weight")
    frame = networkx.to_pandas_edgelist(graph)
    writers = (networkx.write_edgelist, networkx.write_weighted_edgelist, networkx.write_adjlist)
    contents = [
        *(written_by_networkx(write, graph) for write in writers),
        *(frame.to_csv(sep=sep, index=index) for sep in ",;\t" for index in (True, False)),
        frame[["weight", "target", "source"]].to_csv(),
        frame.to_csv(index=False, header=False),
        frame.rename(columns={"source": "one", "target": "other"}).to_csv(index=False),
        pandas.DataFrame(list(graph.edges)).to_csv(),
        networkx.to_pandas_adjacency(graph).to_csv(),
    ]
    edges = sorted(tuple(sorted(map(str, edge))) for edge in graph.edges)
    assert [read(content) for content in contents] == [(edges, [])] * len(contents)
    for write in (networkx.write_gml, networkx.write_graphml, networkx.write_pajek):
        with pytest.raises(aspplan.InputError, match="looks like"):
            read(written_by_networkx(write, graph))


@pytest.mark.parametrize("flags", [[], ["--text"]])
def test_what_clingo_prints(flags):
    done = subprocess.run(
        [sys.executable, "-m", "clingo", *flags],
        input='edge(X,X+1) :- X = 1..2. edge(3,"a b").',
        capture_output=True,
        text=True,
    )
    assert read(done.stdout) == ([("1", "2"), ("2", "3"), ("3", "a b")], [])


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("from,to\nR&amp;D,a\nb,a\n", [("R&amp;D", "a"), ("a", "b")]),
        ("C#,F#\nF#,Room #1\n", [("C#", "F#"), ("F#", "Room #1")]),
        ('a,#1\n#1,b\n"#2",a\n', [("#1", "a"), ("#1", "b"), ("#2", "a")]),
        (
            "New York\tBath, Avon\nYork\tNew York\n",
            [("Bath, Avon", "New York"), ("New York", "York")],
        ),
        ("cat dog 1\ne dog 2\n", [("cat", "dog"), ("dog", "e")]),
        ("from,to\nx,set {1}\n", [("set {1}", "x")]),
        ('"a, b" c\nc d\n', [("a, b", "c"), ("c", "d")]),
    ],
)
def test_names_keep_their_marks(content, edges):
    assert read(content) == (edges, [])


@pytest.mark.parametrize(
    ("content", "count", "line", "doubt"),
    [
        ("Course A,Course B\nMath,Art\nArt,Law\n", 3, 1, "--header"),
        ("from,to\n#1,a\n#1,b\na,b\n", 3, 2, "an edge of '#1'"),
        ("1,2\n#1,3\n2,3\n", 2, 2, "read as a comment"),
        ("source,target\n#a,#b\n#b,#c\nx,y\n", 3, 2, "an edge of '#a'"),
        ("#a b {}\nc d {}\n", 1, 1, "read as a comment"),
        ("0,1\n1,2\n2,0\n", 3, 1, "pandas"),
        ("start end\nend mid\nmid start\n", 3, 1, "--header"),
        ("from,to\nx,Flat # 1\n", 1, 2, "read as a comment"),
        ("from,to\n1,2.0\n2,1.0\n", 1, 3, "'1.0' is read as '1'"),
        ("edge(1,2).\n-edge(2,3).", 1, 2, "-edge/2"),
        ("1 2 3\n2 3 1\n", 2, 1, "others could be"),
        ("a,b;c\nc;d,e\n", 2, 1, "semicolons are read as separators"),
        ("edge(1,2).\ncolour(1,red).", 1, 2, "colour/2"),
    ],
)
def test_an_ambiguous_file_draws_a_warning(content, count, line, doubt):
    edges, doubts = read(content)
    assert len(edges) == count
    assert [
        warning for warning in doubts if warning.startswith(f"graph:{line}:") and doubt in warning
    ]


def test_the_user_settles_the_header():
    content = "Course A,Course B\nMath,Art\n"
    assert read(content, has_header=True) == ([("Art", "Math")], [])
    assert read(content, has_header=False) == ([("Art", "Math"), ("Course A", "Course B")], [])
    assert read("from to\n", has_header=False) == ([("from", "to")], [])


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("a b\nb b\n", 2, "self-loop"),
        ("a b\na b c\n", 2, "two vertex names"),
        ("a b c\nb c d\n", 1, "two vertex names"),
        ("a b ; first\nb c\n", 1, "two vertex names"),
        ("a,b\nb;c\nc,d\n", 2, "separated by commas"),
        ("a b\nb c\nc,d\n", 3, "separated by spaces"),
        ('a,b\nb,"c\nc,d', 2, "quoting"),
        ("p edge 2 1\ne 2 2\n", 2, "self-loop"),
        ("p edge 2 1\ne 1 3\n", 2, "from 1 to 2"),
        ("p edge 2 1\ne 1 x\n", 2, "whole number"),
        ("p edge 9 5\ne 1 2\n", 1, "cut off"),
        ("p edge 99999999 0\n", 1, "limit"),
        ("edge(1,2).\nedge(2,2).", 2, "self-loop"),
        ("edge(1,2).\nedge(2,3.", 2, "syntax error"),
        ("far(1,2).\nnear(1,3).", 2, "could each be the edges"),
        ("edge(1,2).\n{ edge(2,3) }.", 1, "not a fact"),
        ('edge(1,2).\n#include "other.lp".', 2, "cannot be used"),
    ],
)
def test_malformed_graph_files(content, line, cause):
    with pytest.raises(aspplan.InputError, match=cause) as caught:
        read(content)
    assert caught.value.line == line
