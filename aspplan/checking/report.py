"""Read files past their errors, add the warnings of slips, and put all in the order of the text."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from aspplan.checking.actions import warn_of_actions
from aspplan.checking.features import features_of
from aspplan.checking.timing import warn_of_undone_conditions
from aspplan.diagnostic import Diagnostic
from aspplan.errors import InputError
from aspplan.files.source import Source
from aspplan.model.forms import Form, room_for_nesting
from aspplan.pddl.definitions import both_definitions, definitions_in
from aspplan.pddl.findings import Findings, TooManyErrors, diagnostic_of
from aspplan.pddl.parentheses import Mending, mended
from aspplan.pddl.pasting import as_pddl_text
from aspplan.pddl.reader import read_definitions, warn_of_pasting
from aspplan.pddl.syntax import parse

_NO_PROBLEM = Source("<problem>", "(define (problem none) (:goal (and)))")
# What a parenthesis that was mended in the wrong place can cause, anywhere in its part.
_OF_STRUCTURE = (
    "syntax",
    "parenthesis",
    "undeclared-variable",
    "time-tag",
    "unknown-keyword",
    "unknown-section",
)


class Report(NamedTuple):
    """The diagnostics in file order, and the features that the readable parts use."""

    diagnostics: list[Diagnostic]
    features: list[str]


@room_for_nesting()
def checked(load: Callable[[], list[Source]]) -> Report:
    """The report on the files that `load` gives. A file that does not load is a diagnostic too."""
    try:
        sources = list(dict.fromkeys(load()))
    except InputError as error:
        code = "unreadable-file" if error._code == InputError._code else error._code
        return Report([replace(diagnostic_of(error), code=code)], [])
    findings, features, mendings = _read(sources, mends=False)
    # A missing and a spare parenthesis may cancel out, so they are looked at after any error.
    if findings.faults and any(mended(as_pddl_text(source)[0])[1] for source in sources):
        findings, features, mendings = _read(sources, mends=True)
    slips = {diagnostic_of(mending.error) for _, mending in mendings}
    diagnostics = [
        diagnostic
        for diagnostic in findings.diagnostics
        if diagnostic in slips or not any(_may_follow(diagnostic, *mending) for mending in mendings)
    ]
    order = {source.name: position for position, source in enumerate(sources)}
    diagnostics.sort(
        key=lambda diagnostic: (order.get(diagnostic.file, 0), diagnostic.line, diagnostic.column)
    )
    return Report(diagnostics, features)


def _read(
    sources: list[Source], mends: bool
) -> tuple[Findings, list[str], list[tuple[Source, Mending]]]:
    """Read and check the files. If `mends`, unbalanced parentheses are first mended by a guess."""
    findings, features, files, mendings = Findings(reads_on=True), [], [], []
    with suppress(TooManyErrors), findings.skipping():
        warn_of_pasting(sources, findings)
        for source in (as_pddl_text(original)[0] for original in sources):
            tokens, in_file = mended(source) if mends else (None, [])
            for mending in in_file:
                findings.error(mending.error)
                mendings.append((source, mending))
            with findings.skipping():
                files.append(parse(source, findings, tokens))
        features = _check_definitions(definitions_in(files, findings), findings)
    return findings, features, mendings


def _check_definitions(found: dict[str, Form], findings: Findings) -> list[str]:
    """Check a domain, with its problem if there is one, and return the features in use."""
    if "domain" not in found and findings.faults:
        return []
    has_problem = "problem" in found
    found = definitions_in([parse(_NO_PROBLEM)], findings) | found
    written = read_definitions(*both_definitions(found), findings)
    warn_of_actions(written.task, findings)
    warn_of_undone_conditions(written.task, findings)
    if has_problem:
        from aspplan.checking.out_of_reach import warn_of_what_is_out_of_reach  # it loads clingo

        warn_of_what_is_out_of_reach(written)
    return features_of(written.task)


def _may_follow(diagnostic: Diagnostic, source: Source, mending: Mending) -> bool:
    """Whether a diagnostic may stem from a wrong guess at where a parenthesis belongs."""
    slip, place = mending.error, (diagnostic.line or 0, diagnostic.column or 0)
    start, end = (source.error("", offset) for offset in (mending.start, mending.end))
    is_within = (start.line or 0, start.column or 0) <= place <= (end.line or 0, end.column or 0)
    if diagnostic.file != source.name or not is_within:
        return False
    if diagnostic.code in _OF_STRUCTURE or place == (slip.line, slip.column):
        return True
    is_of_a_name = diagnostic.severity == "error" and diagnostic.code.startswith("undeclared-")
    return diagnostic.line == slip.line and not is_of_a_name
