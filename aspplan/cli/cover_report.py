"""What `aspplan mutex` and `aspplan cover` share: a cover's sizes, files and picture."""

import argparse
import os

from aspplan.cli.arguments import add_limits, limits_of
from aspplan.cli.output import print_json, print_result, show_warnings
from aspplan.cli.supervised import produce, report_failure
from aspplan.errors import UsageError
from aspplan.files.source import Source, is_standard_stream
from aspplan.files.writing import check_output, is_stream, write_file
from aspplan.options import check_choice, check_coverage, check_scheme
from aspplan.pipeline.requests import CoverRequest, GraphFile, MutexGraph
from aspplan.support.extras import require

_OUTPUT_FORMATS = ("json", "lp", "cnf", "col")
_PLOT_FORMATS = ("png", "svg", "pdf")


def add_outputs(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--output", metavar="FILE", help="write the cover (.json, .lp, .cnf) or the graph (.col)")
    add("--format", choices=_OUTPUT_FORMATS, help="of --output, whatever its ending")
    add("--plot", metavar="FILE", help="draw it (.png, .svg, .pdf)")
    add_limits(parser)


def cover_and_report(
    arguments: argparse.Namespace, graph: MutexGraph | GraphFile, inputs: list[Source]
) -> int:
    """Write the files that were asked for, and print the sizes, unless a file is printed."""
    coverage = check_coverage(arguments.coverage)
    scheme = check_scheme(arguments.mutex, arguments.schemes, coverage)
    files = _files(arguments, inputs)
    request = CoverRequest(graph, scheme, coverage, tuple(files))
    product, result = produce(arguments, request, limits_of(arguments))
    if product is None:
        return report_failure(arguments, result)
    sizes, contents = product
    show_warnings(arguments, result.warnings)
    for file_format, path in files.items():
        if is_standard_stream(path):
            print_result(contents[file_format])
        else:
            write_file(path, contents[file_format])
    if arguments.json:
        print_json(sizes | {"warnings": result.warnings, "stats": result.stats})
    elif not any(map(is_standard_stream, files.values())):
        print_result("".join(f"{key.replace('_', ' '):<15}{sizes[key]}\n" for key in sizes))
    return 0


def _files(arguments: argparse.Namespace, inputs: list[Source]) -> dict[str, str]:
    """The path to write for each format, checked before the work, which can take a minute."""
    if arguments.format and not arguments.output:
        raise UsageError("--format needs --output; give --output - for standard output")
    if [arguments.output, arguments.plot].count("-") + arguments.json > 1:
        raise UsageError("only one of --output -, --plot - and --json can have standard output")
    files = {}
    if arguments.output:
        files[arguments.format or _format_of(arguments.output, _OUTPUT_FORMATS)] = arguments.output
    if arguments.plot:
        files[_format_of(arguments.plot, _PLOT_FORMATS)] = arguments.plot
        require("matplotlib", "plot")
    for path in files.values():
        check_output(path, inputs)
    return files


def _format_of(path: str, formats: tuple[str, ...]) -> str:
    """The format that a path's ending names. A stream without one gets the first format."""
    ending = os.path.splitext(path)[1].lower()
    if not ending and is_stream(path):
        return formats[0]
    check_choice("file ending", ending, [f".{file_format}" for file_format in formats])
    return ending[1:]
