"""`aspplan cover`."""

import argparse

from aspplan.cli.arguments import add_scheme
from aspplan.cli.cover_report import add_outputs, check_outputs, report
from aspplan.cli.progress import describe, status_line
from aspplan.files.source import Source
from aspplan.options import COVER_SCHEMES
from aspplan.solving.monitor import Monitor

SUMMARY = "cover any undirected graph, for use in ASP or SAT"
EXAMPLES = """
  aspplan cover graph.col
  aspplan cover edges.csv --mutex nested --output constraints.cnf
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", metavar="GRAPH", help="a DIMACS file or an edge list")
    add_scheme(parser, COVER_SCHEMES, "multiclique")
    add_outputs(parser)


def run(arguments: argparse.Namespace) -> int:
    from aspplan.cover.graph_files import read_graph
    from aspplan.cover.schemes import build_cover

    source = Source.read(arguments.graph)
    check_outputs(arguments, [source])
    with status_line(arguments) as show:
        monitor = Monitor(lambda progress: show(describe(progress)))
        monitor.begin("reading")
        graph = read_graph(source)
        if source.encoding_guessed and not "".join(map(str, graph.vertices)).isascii():
            monitor.warn(f"{source.name}: the file is not UTF-8; names were read as Windows-1252")
        monitor.begin("cover")
        cover = build_cover(graph, arguments.mutex, arguments.coverage, progress=monitor.covering)
    report(arguments, graph, cover, monitor)
    return 0
