"""Find the domain and the problem among the files that the user names."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from aspplan.errors import InputError, closest, did_you_mean
from aspplan.files.source import PathLike, Source
from aspplan.model.forms import Form, Node, malformed
from aspplan.pddl.findings import Findings, Skipped
from aspplan.pddl.pasting import as_pddl_text
from aspplan.pddl.syntax import describe, form_like, parse, word_like

_KINDS = ("domain", "problem")
_COMMENT = re.compile(r";[^\n]*")
_DEFINITION = re.compile(r"\(\s*define\s*\(\s*(domain|problem)\b", re.IGNORECASE)
_DOMAIN_NAME = re.compile(r"\(\s*:?domain\s+([^\s()]+)", re.IGNORECASE)


def read_sources(first: PathLike, second: PathLike | None = None) -> list[Source]:
    """Read the named files. A lone problem is joined by the domain that lies beside it."""
    source = Source.read(first)
    if second is not None:
        same = os.fspath(first) == os.fspath(second)
        return [source] if same else [source, Source.read(second)]
    if kinds_defined(source) != {"problem"}:
        return [source]
    domain = domain_beside(Path(first))
    if domain is None:
        names = ", ".join(path.name for path in _domain_candidates(Path(first)))
        error = InputError(
            f"no domain file was given, and none lies beside it: {names}", source.name
        )
        error._code = "missing-definition"
        raise error
    return [Source.read(domain), source]


def kinds_defined(source: Source) -> set[str]:
    """Which of "domain" and "problem" a file defines, found without parsing it."""
    return {kind.lower() for kind in _DEFINITION.findall(_COMMENT.sub("", source.text))}


def domain_name_in(source: Source) -> str | None:
    """The name that a domain has, or that a problem asks for, found without parsing it."""
    found = _DOMAIN_NAME.search(_COMMENT.sub("", source.text))
    return found[1].lower() if found else None


def domain_beside(problem: Path) -> Path | None:
    return next((path for path in _domain_candidates(problem) if path.is_file()), None)


def _domain_candidates(problem: Path) -> list[Path]:
    name = problem.name
    names = ["domain.pddl", f"{problem.stem}-domain{problem.suffix}", f"{name[:3]}-domain.pddl"]
    names += [f"{problem.stem}-domain.pddl", f"domain_{name}", f"domain-{name}"]
    return [problem.with_name(candidate) for candidate in dict.fromkeys(names)]


def find_definitions(sources: list[Source]) -> tuple[Form, Form]:
    """The `(define ...)` forms of the domain and of the problem, wherever they stand."""
    files = (parse(as_pddl_text(source)[0]) for source in dict.fromkeys(sources))
    return both_definitions(definitions_in(files, Findings()))


def both_definitions(found: dict[str, Form]) -> tuple[Form, Form]:
    for kind in _KINDS:
        if kind not in found:
            cause = f"no {kind} was given to go with this"
            raise malformed(next(iter(found.values())), cause, "missing-definition")
    return found["domain"], found["problem"]


def definitions_in(files: Iterable[Form], findings: Findings) -> dict[str, Form]:
    """The definitions by their kind. Each file is the list of its expressions."""
    found: dict[str, Form] = {}
    for file in files:
        if not (nodes := [node for node in file if node[:1] != ["in-package"]]):
            findings.error(malformed(file, "the file is empty; expected (define ...)"))
        for position, node in enumerate(nodes):
            with findings.skipping(node, declares=True):
                definition = _as_definition(node, position, findings)
                if (kind := _kind_of(definition, findings)) in found:
                    cause = f"a second {kind}; expected one domain and one problem"
                    raise malformed(node, cause, "duplicate")
                found[kind] = definition
    return found


def _as_definition(node: Node, position: int, findings: Findings) -> Form:
    if isinstance(node, Form) and node.head == "define":
        return node
    hint = did_you_mean(node.head, ["define"]) if isinstance(node, Form) else ""
    is_misspelt, subject = bool(hint), ("outside the definitions", node.source.name)
    if position and not hint:
        hint = "; is there a closing parenthesis too many before it?"
    error = malformed(node, f"expected (define ...), found {describe(node)}{hint}")
    findings.error(error, None if is_misspelt else subject)
    if isinstance(node, Form) and is_misspelt:
        return node
    raise Skipped


def _kind_of(definition: Form, findings: Findings) -> str:
    title = definition[1] if len(definition) > 1 else definition
    kind = title.head if isinstance(title, Form) else ""
    if kind not in _KINDS or len(title) != 2 or isinstance(title[1], Form):
        hint = "" if kind in _KINDS else did_you_mean(kind, _KINDS)
        findings.error(malformed(title, f"expected (domain NAME) or (problem NAME){hint}"))
        if not (kind := closest(kind, _KINDS) or ""):
            raise Skipped
        definition[1] = form_like(title, kind, word_like(title, ""))
    return kind
