"""`aspplan cover`."""

import argparse

from aspplan.cli.arguments import add_scheme
from aspplan.cli.cover_report import add_outputs, cover_and_report
from aspplan.files.source import Source
from aspplan.options import COVER_SCHEMES
from aspplan.pipeline.requests import GraphFile

SUMMARY = "cover any undirected graph, for use in ASP or SAT"
EXAMPLES = """
  aspplan cover graph.col
  aspplan cover edges.csv --mutex nested --output constraints.cnf
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", metavar="GRAPH", help="DIMACS, facts or an edge list")
    parser.add_argument(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether an edge list's first row names its columns (default: tell from the file)",
    )
    add_scheme(parser, COVER_SCHEMES)
    add_outputs(parser)


def run(arguments: argparse.Namespace) -> int:
    source = Source.read(arguments.graph)
    return cover_and_report(arguments, GraphFile(source, arguments.header), [source])
