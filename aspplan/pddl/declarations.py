"""The names that a task declares: types, objects, predicates and functions."""

import graphlib
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from functools import cached_property

from aspplan.errors import Error, closest, did_you_mean
from aspplan.model.expressions import Atom
from aspplan.model.forms import Form, Node, Word, malformed, nodes_in, unsupported
from aspplan.model.formulas import EQUALITY, type_text
from aspplan.model.lifted import TOTAL_COST, Types
from aspplan.model.objects import Objects
from aspplan.pddl.findings import Findings, Skipped
from aspplan.pddl.syntax import describe, expect_form, expect_word, word_like


class Declarations:
    """The declared names of a task, with a namespace for each kind. Types come before objects."""

    def __init__(self, findings: Findings | None = None) -> None:
        self.findings = findings or Findings()
        self._subtypes: dict[str, set[str]] = {"object": set()}
        self._object_types: dict[str, set[str]] = {}
        self.predicates: dict[str, list[Types]] = {}
        self.functions: dict[str, list[Types]] = {TOTAL_COST: []}
        self.rightly_used: set[str] = set()  # with as many arguments as they are declared with
        self.derived: set[str] = set()
        self.compared: dict[str, Node] = {}  # where a condition first reads each function
        self.in_durations: dict[str, Node] = {}  # where a duration first reads each function
        self.in_amounts: set[str] = set()  # the functions that a numeric effect reads
        self.assigned_functions: set[str] = set()
        self._forgotten_types: dict[str, Word] = {}  # each with its first use
        self.initial_values: dict[Atom, Node] = {}  # where each is given

    def further(self, void: Collection[Hashable] = ()) -> "Declarations":
        """A copy against which more text can be read, without changing the original.

        The copy lacks the warnings whose subjects are in `void`.
        """
        other = copy(self)
        other.compared, other.initial_values = dict(self.compared), dict(self.initial_values)
        other.findings = self.findings.copy(void)
        return other

    @cached_property
    def objects(self) -> Objects:
        return Objects(self._object_types, self._subtypes)

    def warn(self, node: Node, cause: str, code: str, subject: Hashable = None) -> None:
        self.findings.warn(node, cause, code, subject)

    def undeclared(self, kind: str, name: Word, known: Iterable[str], hint: str = "") -> None:
        """Note the error of an undeclared name, at its first use only.

        There is no error if a faulty declaration may have been meant for the name.
        """
        findings, subject = self.findings, (kind, str(name))
        if not findings.repeats(subject, name) and name not in findings.lost_names:
            cause = f"undeclared {kind} '{name}'{hint or did_you_mean(name, known)}"
            findings.error(malformed(name, cause, f"undeclared-{kind}"), subject)

    def declare_types(self, items: Sequence[Node]) -> None:
        places: dict[str, Word] = {}
        for item, parents in _typed_list(items):
            name = self.new_name(item, "a type name")
            places.setdefault(name, name)
            self._subtypes.setdefault(str(name), set())
            for parent in parents:
                if self.new_name(parent, "a type name") != name:
                    self._subtypes.setdefault(str(parent), set()).add(str(name))
        ordered = {name: sorted(below - {"object"}) for name, below in self._subtypes.items()}
        try:
            graphlib.TopologicalSorter(ordered).prepare()
        except graphlib.CycleError as error:
            cycle = error.args[1]
            cause = f"the types form a cycle: {' - '.join(cycle[:20])}"
            raise malformed(places[cycle[0]], cause, "type-cycle") from None

    def declare_forgotten_types(self, objects: Sequence[Node], domain: Form) -> None:
        """Declare the types that `:types` lacks, but that both objects and variables have.

        If `:types` has a similar name that nothing uses, the type is rather misspelt, and stays an
        error.
        """
        used = _types_in(objects).keys()
        idle = {name for name, below in self._subtypes.items() if not below} - {"object", *used}
        unknown = {name for name in used - self._subtypes.keys() if not closest(name, idle)}
        if not unknown:
            return
        forms = (node for node in nodes_in(domain) if isinstance(node, Form))
        for form in forms:
            if any(isinstance(part, Word) and part[0] == "?" for part in form):
                for name, word in _types_in(form).items():
                    if name in unknown and name not in self._subtypes:
                        self._subtypes[name], self._forgotten_types[name] = set(), word
                        cause = f"the type '{name}' is missing from :types, and is added to them"
                        self.warn(word, cause, "undeclared-type")

    def declare_objects(self, items: Sequence[Node]) -> None:
        for item, type_names in _typed_list(items, self._subtypes.__contains__):
            with self.findings.skipping(item, declares=True):
                name = self.new_name(item, "an object name")
                known = self._object_types.setdefault(str(name), set())
                types = set(self._known_types(type_names))
                if type_names and types != set(type_names):
                    for word in (name, *type_names):  # the undeclared type may be an object too
                        self.findings.lose(word, declares=True)
                elif type_names and known - {"object"} and not types <= known:
                    cause = f"'{name}' is declared again with another type, and gets both"
                    self.warn(name, cause, "duplicate")
                known |= types

    def declare_predicates(self, items: Sequence[Node]) -> None:
        for item in items:
            with self.findings.skipping(_name_of(item), declares=True):
                self._declare(self.predicates, expect_form(item, "a predicate"), "predicate")

    def declare_functions(self, items: Sequence[Node]) -> None:
        for item, result in _typed_list(items):
            with self.findings.skipping(_name_of(item), declares=True):
                if result not in ([], ["number"], ["int"], ["integer"], ["float"], ["real"]):
                    raise unsupported(result[0], "object fluents (functions that give an object)")
                self._declare(self.functions, expect_form(item, "a function"), "function")

    def _declare(self, table: dict[str, list[Types]], form: Form, kind: str) -> None:
        name = self.new_name(form[0] if form else form, f"a {kind} name")
        if name == EQUALITY:
            return  # some old domains declare it
        signature = [types for _, types in self.typed_variables(form[1:], lenient=True)]
        earlier = table.setdefault(str(name), signature)
        if len(earlier) != len(signature):
            cause = f"{kind} '{name}' is declared twice, with different arguments"
            raise malformed(name, cause, "duplicate")
        if earlier != signature:
            table[name] = [old + new for old, new in zip(earlier, signature, strict=True)]

    def typed_variables(
        self, items: Sequence[Node], lenient: bool = False
    ) -> list[tuple[Word, Types]]:
        """Each variable with its types. If `lenient`, an undeclared type admits any object."""
        variables = []
        for item, type_names in _typed_list(items):
            name = expect_word(item, "a variable")
            if not name.startswith("?") or name == "?":
                raise malformed(name, f"expected a variable such as ?x, found {describe(name)}")
            variables.append((name, self._known_types(type_names, lenient)))
        return variables

    def _known_types(self, names: list[Word], lenient: bool = False) -> Types:
        for name in names:
            if name not in self._subtypes:
                if not lenient and name[0] == "?":
                    raise malformed(name, f"a type must follow '-', but '{name}' is a variable")
                if not lenient:
                    self.undeclared("type", name, self._subtypes)
                elif name not in self.findings.lost_names:
                    cause = f"undeclared type '{name}', so any object fits here"
                    hint, subject = did_you_mean(name, self._subtypes), ("type", str(name))
                    self.warn(name, cause + hint, "undeclared-type", subject)
                return ("object",)
        return tuple(map(str, names)) or ("object",)

    def new_name(self, node: Node, what: str) -> Word:
        name = expect_word(node, what)
        if name[0] in "?:" or not name.strip("-"):
            raise malformed(name, f"expected {what}, found {describe(name)}")
        if (encoding := name.source.guessed_encoding) and not name.isascii():
            self.warn(name, f"the file is not UTF-8; '{name}' was read as {encoding}", "encoding")
        return name

    def fits(self, function: str, arguments: Sequence[str]) -> bool:
        """Whether these objects could be the arguments of a declared function."""
        signature = self.functions[function]
        pairs = zip(arguments, signature, strict=False)
        is_typed = all(name in self.objects.of(types) for name, types in pairs)
        return is_typed and len(arguments) == len(signature)

    def check_variable(self, word: Word, actual: Types, expected: Types) -> None:
        """Warn of an argument that can never have the type that its predicate declares."""
        is_misfit = actual != expected and not self.objects.can_overlap(actual, expected)
        if is_misfit and self.findings.lost_names.isdisjoint(actual + expected):
            self._refuse_forgotten((*actual, *expected))
            kinds = f"of type {type_text(actual)}, and so never of the expected type"
            self.warn(word, f"'{word}' is {kinds} {type_text(expected)}", "wrong-type")

    def object_name(self, word: Word, types: Types) -> str:
        if word not in self._object_types:
            self.undeclared("object", word, self._object_types)
            raise Skipped
        is_misfit = word not in self.objects.of(types)
        if is_misfit and self.findings.lost_names.isdisjoint((word, *types)):
            self._refuse_forgotten((*sorted(self._object_types[word]), *types))
            cause = f"'{word}' is not of the expected type {type_text(types)}"
            self.warn(word, cause, "wrong-type", (str(word), types))
        return str(word)

    def _refuse_forgotten(self, clashing: Types) -> None:
        """Note an error for each of some clashing types that `:types` lacks.

        Such a type may belong above or below the one that it clashes with, and we cannot tell
        which.
        """
        for name in filter(self._forgotten_types.__contains__, clashing):
            others = " or ".join(other for other in clashing if other != name)
            cause = f"undeclared type '{name}'; it is used like {others}, so put it into :types"
            error = malformed(self._forgotten_types[name], cause, "undeclared-type")
            self.findings.error(error, ("type", name))


def _types_in(items: Sequence[Node]) -> dict[str, Word]:
    """The types that a typed list names up to any error, each with its first word there."""
    found: dict[str, Word] = {}
    with suppress(Error):
        for _, types in _typed_list(items):
            for name in types:
                found.setdefault(str(name), name)
    return found


def _name_of(declaration: Node) -> Node:
    return declaration[0] if isinstance(declaration, Form) and declaration else declaration


def _typed_list(
    items: Sequence[Node], is_type: Callable[[str], bool] = lambda name: name[0].isalpha()
) -> Iterator[tuple[Node, list[Word]]]:
    """Each item of `a b - t c - (either u v) d` with its types; `-t` may stand for `- t`."""
    waiting: list[Node] = []
    stream = iter(items)
    for item in stream:
        if item == "-":
            type_node = next(stream, None)
            if type_node is None or type_node == "-":
                raise malformed(item, "a type must follow '-'")
        elif isinstance(item, Word) and item[0] == "-" and is_type(item[1:]) and waiting:
            type_node = word_like(item, item[1:])
        else:
            waiting.append(item)
            continue
        types = _type_names(type_node)
        yield from ((name, types) for name in waiting)
        waiting = []
    yield from ((name, []) for name in waiting)


def _type_names(node: Node) -> list[Word]:
    if isinstance(node, Word):
        return [node]
    if node.head == "fluent":
        raise unsupported(node, "types of the form (fluent ...)")
    if node.head != "either" or len(node) < 2:
        raise malformed(node, f"expected a type or (either type ...), found {describe(node)}")
    return [name for part in node[1:] for name in _type_names(part)]
