"""Check the encoding and the cover that a user gives in place of ours."""

import re

from aspplan.graph_files.cover_reader import read_cover
from aspplan.options import Options
from aspplan.pipeline.stages import Pipeline
from aspplan.transforms.own_cover import check_names, check_pairs


def check_own_parts(pipeline: Pipeline, options: Options) -> None:
    """Raise `InputError` for a malformed encoding or cover, or a cover that forbids non-mutexes."""
    texts = "\n".join(source.text for source in options.sources)
    for name, _ in options.clingo.constants:
        if len(re.findall(rf"(?<![\w']){name}(?![\w'])", texts)) < 2:  # one is its definition
            pipeline.monitor.warn(f"no encoding or rule of yours uses the constant '{name}'")
    if encoding := options.own_encoding:
        from aspplan.asp.own_encoding import check_encoding  # clingo's syntax trees load slowly

        pipeline.monitor.warn(*check_encoding(encoding))
        pipeline.refuse_ranges(encoding.name)
    if source := options.own_cover:
        cover = read_cover(source)
        pipeline.refuse_ranges(source.name)
        check_names(cover, pipeline.task().fluents, source.name)
        # No plan passes through a state with an edge of any of these. That holds for the graphs of
        # the relevant part too, as an irrelevant action makes no relevant fluent true.
        graphs = (
            pipeline.mutex_graph(keep_irrelevant, backward)
            for backward in (False, True)
            for keep_irrelevant in (False, True)
        )
        check_pairs(cover, graphs, source.name)
