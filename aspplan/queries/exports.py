"""Answer the requests that ask for something other than a plan."""

from dataclasses import replace
from typing import Any

from aspplan.asp.export import export_program
from aspplan.cover.model import Cover
from aspplan.cover.schemes import build_cover
from aspplan.errors import UnsupportedError
from aspplan.graph import Graph
from aspplan.graph_files import writers
from aspplan.graph_files.formats import read_graph
from aspplan.pipeline.context import Context, read_user_rules
from aspplan.pipeline.own_parts import check_own_parts
from aspplan.pipeline.requests import CoverRequest, ExportRequest, GraphFile
from aspplan.pipeline.solve import solve, unsolvable
from aspplan.pipeline.stages import Pipeline
from aspplan.result import Result
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Unsolvable

_WRITERS = {"json": writers.as_json, "lp": writers.as_program, "cnf": writers.as_cnf}


def exported(request: ExportRequest, monitor: Monitor) -> tuple[str | None, Result]:
    """The logic program to export, or None if the task proves unsolvable, and the result."""
    pipeline = Pipeline(request.definition, monitor)
    options, horizon = request.options, request.horizon
    pipeline.lifted.refuse_time("export")
    if horizon is not None:
        check_own_parts(pipeline, options)
    else:
        if (result := solve(pipeline, options)).plan is None:
            return None, result
        pipeline, horizon = pipeline.found_in[result.plan], len(result.plan.steps)
        if options.own_encoding:  # which may have needed empty steps
            horizon = result.stats["program"]["horizon"]
    try:
        rules = read_user_rules(pipeline, options, for_export=True)
        problem = Context(pipeline, options, rules).ground().after_h2.problem
        monitor.begin("writing")
        program = export_program(problem, options, horizon)
        _warn_of_ranges(pipeline)
    except Unsolvable as proof:
        if ranges := pipeline.task().ranges:
            raise UnsupportedError(f"no plan keeps {ranges[0]}; leave out --horizon") from None
        return None, unsolvable(proof, pipeline, options)
    return program, replace(monitor.result, status="solved")


def covered(request: CoverRequest, monitor: Monitor) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The sizes of the cover, and its content in each format."""
    if isinstance(request.graph, GraphFile):
        monitor.begin("reading")
        source, has_header = request.graph.source, request.graph.has_header
        graph, doubts = read_graph(source, has_header, monitor.show)
        monitor.warn(*doubts)
    else:
        pipeline = Pipeline(request.graph.definition, monitor)
        pipeline.lifted.refuse_time("mutex")
        graph = pipeline.mutex_graph(request.graph.keep_irrelevant, request.graph.backward)
        _warn_of_ranges(pipeline)
    monitor.begin("cover")
    for_cnf = "cnf" in request.formats
    cover = build_cover(
        graph, request.scheme, request.coverage, for_cnf=for_cnf, progress=monitor.show
    )
    if request.scheme in ("lazy", "none") and _WRITERS.keys() & request.formats:
        monitor.warn(f"the scheme '{request.scheme}' grounds nothing, so its cover is empty")
    contents = {}
    for file_format in request.formats:
        monitor.begin("writing", f".{file_format}")
        contents[file_format] = _content(graph, cover, file_format)
    sizes = {"scheme": cover.scheme, **cover.sizes(), "naive_literals": 2 * cover.covered_edges}
    return sizes, contents


def _warn_of_ranges(pipeline: Pipeline) -> None:
    if ranges := pipeline.task().ranges:
        pipeline.monitor.warn(f"this holds for numbers within their ranges, as with {ranges[0]}")


def _content(graph: Graph, cover: Cover, file_format: str) -> bytes:
    if file_format in _WRITERS:
        return _WRITERS[file_format](cover).encode()
    if file_format == "col":
        return writers.as_dimacs(graph).encode()
    from aspplan.plots.cover_views import CoverData, both_views

    return both_views(CoverData.of(cover), cover.edges_left()).as_bytes(file_format)
