"""Read a graph from facts such as `edge(1,2).`, or from an answer set that clingo has printed."""

import re
from collections import defaultdict

import clingo

from aspplan.files.clingo_text import clingo_error, refuse_unsafe_text
from aspplan.files.source import Source
from aspplan.graph_files.edge_collector import EdgeCollector

_EDGE_NAMES = ("edge", "e", "arc", "link", "mutex", "adj", "adjacent", "conflict")
_VERTEX_NAMES = ("vertex", "node", "vtx", "v", "n")
_ANSWER = re.compile(r"^Answer: \d.*\n(.*)", re.MULTILINE)
_ATOM = re.compile(r'(?:"(?:\\.|[^"\\])*"|, *|\S)+')
_NO_ATOMS = re.compile(r"^(?:SATISFIABLE|OPTIMUM FOUND|Optimization:.*|%.*)$", re.MULTILINE)
_FOREIGN_COMMENT = re.compile(r"^(?:# |//).*", re.MULTILINE)


def read_facts(collector: EdgeCollector) -> None:
    source = collector.source
    by_signature: defaultdict[tuple[str, int], list[list[str]]] = defaultdict(list)
    for atom in sorted(_atoms(collector)):
        name = f"-{atom.name}" if atom.negative else atom.name
        by_signature[name, len(atom.arguments)].append(list(map(_name, atom.arguments)))
    wide = [(name, arity) for name, arity in by_signature if arity > 1 and name[0] != "-"]
    chosen = [(name, arity) for name, arity in wide if name in _EDGE_NAMES] or wide
    if len(chosen) > 1:
        names = " and ".join(f"{name}/{arity}" for name, arity in chosen)
        cause = f"{names} could each be the edges; name just one of them 'edge'"
        raise source.error(cause, max(0, source.text.find(f"{chosen[1][0]}(")))
    for (name, arity), rows in sorted(by_signature.items(), key=lambda item: item[0][1]):
        offset = max(0, source.text.find(f"{name}("))
        if (name, arity) in chosen:
            for first, second, *_ in rows:
                place = _place(source, name, first) if first == second else offset
                collector.edge(first, second, place)
            if arity > 2:
                collector.doubt(f"the first two arguments of {name}/{arity} are its ends", offset)
        elif arity == 1 and name in _VERTEX_NAMES:
            for (vertex,) in rows:
                collector.vertex(vertex, offset)
        else:
            collector.doubt(f"{name}/{arity} is read as neither vertices nor edges", offset)


def _atoms(collector: EdgeCollector) -> list[clingo.Symbol]:
    source = collector.source
    text = _FOREIGN_COMMENT.sub("", source.text)
    if answers := list(_ANSWER.finditer(text)):
        if len(answers) > 1:
            collector.doubt("of several answer sets, the last is read", answers[-1].start())
        start, end = answers[-1].span(1)
        text = "\n" * text.count("\n", 0, start) + _ATOM.sub(r"\g<0>.", text[start:end])
    elif not re.search(r"\)\s*\.|clingo version", text):  # the atoms of an answer alone
        text = _ATOM.sub(r"\g<0>.", _NO_ATOMS.sub("", text))
    elif "clingo version" in text[:200]:
        raise source.error("this is clingo's output, but it holds no answer set", 0)
    program = Source(source.name, text)
    refuse_unsafe_text(program, "a graph")
    messages: list[str] = []
    control = clingo.Control(["--warn=none"], logger=lambda _, message: messages.append(message))
    try:
        control.add(text)
        control.ground()
    except RuntimeError:
        raise clingo_error(program, messages) from None
    for atom in control.symbolic_atoms:
        if not atom.is_fact:
            cause = f"{atom.symbol} is not a fact; give the output of clingo on this program"
            raise source.error(cause, max(0, source.text.find(atom.symbol.name)))
    return [atom.symbol for atom in control.symbolic_atoms]


def _name(term: clingo.Symbol) -> str:
    return term.string if term.type == clingo.SymbolType.String else str(term)


def _place(source: Source, predicate: str, vertex: str) -> int:
    """The offset of a self-loop, where it is written out."""
    name = rf'\s*"?{re.escape(vertex)}"?\s*'
    found = re.search(rf"{predicate}\({name},{name}[,)]", source.text)
    return found.start() if found else 0
