"""What `aspplan mutex` and `aspplan cover` do with a cover: sizes, files and picture."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from aspplan.cli.output import print_json, print_result, show_warnings
from aspplan.files.source import Source
from aspplan.files.writing import refuse_to_overwrite, write_atomically
from aspplan.options import check_choice, check_coverage
from aspplan.solving.monitor import Monitor
from aspplan.support.extras import require

if TYPE_CHECKING:
    from aspplan.cover.model import Cover
    from aspplan.graph import Graph

_OUTPUT_FORMATS = (".json", ".lp", ".cnf", ".col")
_PLOT_FORMATS = (".png", ".svg", ".pdf")


def add_outputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--output",
        type=Path,
        metavar="FILE",
        help="write the cover (.json, .lp, .cnf) or the graph (DIMACS .col)",
    )
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw it (.png, .svg, .pdf)")


def check_outputs(arguments: argparse.Namespace, inputs: list[Source]) -> None:
    """Refuse bad output names before the work, which can take a minute."""
    check_coverage(arguments.coverage)
    for path, formats in ((arguments.output, _OUTPUT_FORMATS), (arguments.plot, _PLOT_FORMATS)):
        if path:
            check_choice("file ending", path.suffix.lower(), formats)
            refuse_to_overwrite(path, inputs)
    if arguments.plot:
        require("matplotlib", "plot")


def report(arguments: argparse.Namespace, graph: "Graph", cover: "Cover", monitor: Monitor) -> None:
    """Write the files that were asked for, and print the sizes."""
    from aspplan.cover import writers

    result = monitor.result
    if arguments.output:
        formats = {".json": writers.as_json, ".lp": writers.as_program, ".cnf": writers.as_cnf}
        writer = formats.get(arguments.output.suffix.lower())
        write_atomically(arguments.output, writer(cover) if writer else writers.as_dimacs(graph))
    if arguments.plot:
        from aspplan.plots.cover_views import CoverData, both_views

        picture = both_views(CoverData.of(cover))
        write_atomically(arguments.plot, picture.as_bytes(arguments.plot.suffix.lower()[1:]))
    show_warnings(arguments, result.warnings)
    sizes = {"scheme": cover.scheme, **cover.sizes(), "naive_literals": 2 * cover.covered_edges}
    if arguments.json:
        print_json(sizes | {"warnings": result.warnings, "stats": result.stats})
    else:
        print_result("".join(f"{key.replace('_', ' '):<15}{sizes[key]}\n" for key in sizes))
