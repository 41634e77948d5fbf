"""Find the domain and the problem among the files that the user names."""

import os
import re
from pathlib import Path

from aspplan.errors import InputError, did_you_mean
from aspplan.files.source import PathLike, Source
from aspplan.model.forms import Form, malformed
from aspplan.pddl.pasting import as_pddl_text
from aspplan.pddl.syntax import describe, parse

_KINDS = ("domain", "problem")
_COMMENT = re.compile(r";[^\n]*")
_DEFINITION = re.compile(r"\(\s*define\s*\(\s*(domain|problem)\b", re.IGNORECASE)


def read_sources(first: PathLike, second: PathLike | None = None) -> list[Source]:
    """The named files; a lone problem is joined by the domain that lies beside it."""
    source = Source.read(first)
    if second is not None:
        same = os.fspath(first) == os.fspath(second)
        return [source] if same else [source, Source.read(second)]
    if kinds_defined(source) != {"problem"}:
        return [source]
    domain = domain_beside(Path(first))
    if domain is None:
        names = ", ".join(path.name for path in _domain_candidates(Path(first)))
        raise InputError(f"no domain file was given, and none lies beside it: {names}", source.name)
    return [Source.read(domain), source]


def kinds_defined(source: Source) -> set[str]:
    """Which of "domain" and "problem" a file defines, at a glance."""
    return {kind.lower() for kind in _DEFINITION.findall(_COMMENT.sub("", source.text))}


def domain_beside(problem: Path) -> Path | None:
    return next((path for path in _domain_candidates(problem) if path.is_file()), None)


def _domain_candidates(problem: Path) -> list[Path]:
    name = problem.name
    names = ["domain.pddl", f"{problem.stem}-domain{problem.suffix}", f"{name[:3]}-domain.pddl"]
    names += [f"{problem.stem}-domain.pddl", f"domain_{name}", f"domain-{name}"]
    return [problem.with_name(each) for each in dict.fromkeys(names)]


def find_definitions(sources: list[Source]) -> tuple[Form, Form]:
    """The `(define ...)` forms of the domain and of the problem, wherever they stand."""
    found: dict[str, Form] = {}
    for source in (as_pddl_text(each)[0] for each in dict.fromkeys(sources)):
        forms = [node for node in parse(source) if node[:1] != ["in-package"]]
        if not forms:
            raise source.error("the file is empty; expected (define ...)", 0)
        for position, node in enumerate(forms):
            if not isinstance(node, Form) or node.head != "define":
                hint = did_you_mean(node.head, ["define"]) if isinstance(node, Form) else ""
                if position and not hint:
                    hint = "; is there a closing parenthesis too many before it?"
                raise malformed(node, f"expected (define ...), found {describe(node)}{hint}")
            title = node[1] if len(node) > 1 else node
            kind = title.head if isinstance(title, Form) else ""
            if kind not in _KINDS or len(title) != 2 or isinstance(title[1], Form):
                hint = "" if kind in _KINDS else did_you_mean(kind, _KINDS)
                raise malformed(title, f"expected (domain NAME) or (problem NAME){hint}")
            if kind in found:
                raise malformed(node, f"a second {kind}; expected one domain and one problem")
            found[kind] = node
    for kind in _KINDS:
        if kind not in found:
            raise malformed(next(iter(found.values())), f"no {kind} was given to go with this")
    return found["domain"], found["problem"]
