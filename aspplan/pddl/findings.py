"""The errors and warnings of a reading, which stops at the first error or reads on past it."""

from collections.abc import Collection, Hashable
from dataclasses import replace
from types import TracebackType

from aspplan.diagnostic import Diagnostic
from aspplan.errors import Error, InputError, UnsupportedError
from aspplan.files.source import Source
from aspplan.model.forms import Form, Node, Word, nodes_in

_MOST_OF_EACH_SEVERITY, _MOST_WARNINGS_OF_A_SOLVE = 500, 20
_MOST_FURTHER_PLACES = 5  # that a message lists


class Skipped(Exception):
    """A part cannot be read, for a cause that is already noted."""


class TooManyErrors(Exception):
    """So many errors are noted that reading on would help nobody."""


class Findings:
    """The diagnostics of one reading, and what it has lost by skipping faulty parts.

    A `subject`, such as one undeclared name, is reported at its first place only.
    """

    def __init__(self, reads_on: bool = False) -> None:
        self.reads_on = reads_on
        self.faults = 0  # errors, and the parts that were skipped in silence because of one
        self.faulty_actions: list[Form] = []
        self.lost_parts: list[Node] = []  # these may have made an atom true, or given a value
        self.lost_words: set[str] = set()  # all within those parts
        self.lost_names: set[str] = set()  # these may have been declared there
        self._errors, self._warnings = dict[Hashable, Diagnostic](), dict[Hashable, Diagnostic]()
        self._further: dict[Hashable, list[Node]] = {}
        self._last_error: Error | None = None
        self._has_left_out = False

    def copy(self, void: Collection[Hashable] = ()) -> "Findings":
        """Findings that stop at the first error, with the warnings on all subjects but `void`."""
        other = Findings()
        other._warnings = {key: kept for key, kept in self._warnings.items() if key not in void}
        other._has_left_out = self._has_left_out
        return other

    @property
    def warned_subjects(self) -> frozenset[Hashable]:
        return frozenset(self._warnings)

    def error(self, error: Error, subject: Hashable = None) -> None:
        """Raise the error, unless the reading goes on."""
        if not self.reads_on:
            raise error
        self.faults += 1
        if not _continues(self._last_error, error):
            self._errors.setdefault(subject or error.args, diagnostic_of(error))
        self._last_error = error
        if len(self._errors) >= _MOST_OF_EACH_SEVERITY:
            self._has_left_out = True
            raise TooManyErrors

    def repeats(self, subject: Hashable, node: Node) -> bool:
        """Whether a subject has an error already. If so, the error also names this place."""
        if is_known := subject in self._errors:
            self.faults += 1
            self._further.setdefault(subject, []).append(node)
        return is_known

    def warn(self, node: Node, cause: str, code: str, subject: Hashable = None) -> None:
        if subject in self._warnings:
            self._further.setdefault(subject, []).append(node)
        else:
            self.warn_at(node.source, node.offset, cause, code, subject)

    def warn_at(
        self, source: Source, offset: int, cause: str, code: str, subject: Hashable = None
    ) -> None:
        most = _MOST_OF_EACH_SEVERITY if self.reads_on else _MOST_WARNINGS_OF_A_SOLVE
        if len(self._warnings) >= most:
            self._has_left_out = True
            return
        warning = replace(diagnostic_of(source.error(cause, offset, code=code)), severity="warning")
        self._warnings.setdefault(subject or warning, warning)

    def skipping(self, part: Node | None = None, declares: bool = False) -> "_Skipping":
        """A context for reading one part. If reading goes on, an error only ends the context.

        Then `part` is lost. If it `declares` names, their later uses are not reported as
        undeclared.
        """
        return _Skipping(self, part, declares)

    def lose(self, part: Node, declares: bool = False) -> None:
        """Note that a part could not be read, so that no error is reported for its absence."""
        words = {node for node in nodes_in(part) if isinstance(node, Word)}
        self.lost_parts.append(part)
        self.lost_words |= words
        if declares:
            self.lost_names |= words

    def is_faulty(self, action: Form | None) -> bool:
        return any(action is faulty for faulty in self.faulty_actions)

    def has(self, *codes: str) -> bool:
        return any(
            diagnostic.code in codes for diagnostic in (self._warnings | self._errors).values()
        )

    @property
    def warnings(self) -> list[str]:
        """The warnings as lines of text, for a `Result`."""
        texts = [f"{warning._place}: {warning.message}" for warning in self._warnings.values()]
        return [*texts, "further warnings are left out"] if self._has_left_out else texts

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """All errors and warnings. An error takes the place of a warning on its subject."""
        found = [
            replace(
                diagnostic,
                message=diagnostic.message
                + _places_text(self._further.get(subject, []), diagnostic),
            )
            for subject, diagnostic in (self._warnings | self._errors).items()
        ]
        if self._has_left_out:
            cause = "there are too many errors or warnings, and further ones are left out"
            found.append(replace(found[-1], severity="warning", code="too-many", message=cause))
        return found


class _Skipping:
    """The context of `Findings.skipping`. A class is quicker to enter than a generator."""

    def __init__(self, findings: Findings, part: Node | None, declares: bool) -> None:
        self._findings, self._part, self._declares = findings, part, declares

    def __enter__(self) -> None:
        return None

    def __exit__(
        self, kind: object, error: BaseException | None, trace: TracebackType | None
    ) -> bool:
        findings = self._findings
        if not (findings.reads_on and isinstance(error, InputError | UnsupportedError | Skipped)):
            return False
        findings.faults += 1
        if isinstance(error, Error):
            findings.error(error)
        if self._part is not None:
            findings.lose(self._part, self._declares)
        return True


def diagnostic_of(error: Error) -> Diagnostic:
    return Diagnostic("error", error._code, error.file or "", error.line, error.column, error.cause)


def _continues(earlier: Error | None, error: Error) -> bool:
    """Whether two errors are in one run of stray words, such as a comment without its `;`."""
    if not (earlier and earlier._code == error._code == "syntax" and error._line_text):
        return False
    if (earlier.file, earlier.line) != (error.file, error.line):
        return False
    first, last = sorted((earlier.column or 1, error.column or 1))
    return not {"(", ")"} & set(error._line_text[first - 1 : last])


def _places_text(nodes: list[Node], first: Diagnostic) -> str:
    places = [node.source.error("", node.offset) for node in nodes[:_MOST_FURTHER_PLACES]]
    texts = dict.fromkeys(
        f"line {place.line}" if place.file == first.file else f"line {place.line} of {place.file}"
        for place in places
    )
    more = f", and {len(nodes) - len(places)} more" if len(nodes) > len(places) else ""
    return f" (also at {', '.join(texts)}{more})" if nodes else ""
