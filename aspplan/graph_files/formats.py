"""Tell the format of a graph file, once for the whole file, and read it."""

import re
from collections.abc import Callable

from aspplan.files.source import Source
from aspplan.graph import Graph
from aspplan.graph_files.dimacs_reader import read_dimacs
from aspplan.graph_files.edge_collector import EdgeCollector
from aspplan.graph_files.fact_reader import read_facts
from aspplan.graph_files.table_reader import read_table

_FIRST_LINE = re.compile(
    r"^[^\S\n]*(?![cC](?![a-zA-Z]+ \S+(?: [\d.]+)?$)|[#%]|//)(\S.*)", re.MULTILINE
)
_DIMACS = re.compile(
    r"p\s+\S+\s+\S+\s+\S+|p\s+(?:edges?|col)\s+\S+|e\s+\d+\s+\d+\s*$", re.IGNORECASE
)
# After comments and directives: clingo's console, a fact or rule, or an atom with a comma.
_FACTS = re.compile(
    r"(?>(?:\s|(?s:%\*.*?\*%)|(?:%|#|//).*+)*)"
    r"(?:(?:py)?clingo version|Answer: \d|-?[a-z_][\w']* ?\(.*\)\s*(?:\.|:-)"
    r"|(?:[a-z_][\w']*\(\S*\) )*[a-z_][\w']*\([^()\n]*,[^()\n]*\)(?: [a-z_]\S*\))* *$)",
    re.MULTILINE,
)
_OTHER_FORMATS = {
    "GraphML or GEXF": r"<\?xml|<graphml|<gexf",
    "GML": r"(?:Creator .*\s*)?graph\s*\[",
    "Graphviz": r"(?:strict )?(?:di)?graph\b[^\n{]*\{\s",
    "Pajek": r"\*(?i:vertices|network)",
    "JSON": r'\{\s*"|\[\s*[\[{(]',
    "graph6": r">>(?:graph|sparse)6<<",
    "Matrix Market": r"%%MatrixMarket",
    "GDF": r"nodedef>",
    "UCINET DL": r"(?i:dl\s+(?:n\s*=|format))",
}


def read_graph(
    source: Source,
    has_header: bool | None = None,
    progress: Callable[[str], None] = lambda text: None,
) -> tuple[Graph, list[str]]:
    """The graph, and a warning for each place where the file could mean something else."""
    for name, pattern in _OTHER_FORMATS.items():
        if found := re.match(rf"\s*({pattern})", source.text):
            cause = f"this looks like {name}; save the graph as an edge list, as facts or as DIMACS"
            raise source.error(cause, found.start(1))
    collector = EdgeCollector(source, progress)
    first = _FIRST_LINE.search(source.text)
    if _FACTS.match(source.text):
        read_facts(collector)
    elif first and _DIMACS.match(first[1]):
        read_dimacs(collector)
    else:
        read_table(collector, has_header)
    return collector.graph(), collector.doubts
