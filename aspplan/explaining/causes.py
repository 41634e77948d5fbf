"""Follow a goal that is out of reach back to a fact that nothing provides."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from aspplan.explaining.possible import Possible
from aspplan.model.expressions import Binding
from aspplan.model.formulas import (
    Comparison,
    Formula,
    Literal,
    Quantified,
    Variable,
    formula_text,
    parts_of,
)
from aspplan.model.lifted import LiftedTask
from aspplan.task import Task

_MISSING = "is false at the start, and no action makes it true"
_MOST_LINKS = 4
_MOST_ACHIEVERS = 30  # to look into, over all chains
_MOST_CHARACTERS = 100  # of one condition


class _Achiever(NamedTuple):
    """An effect or a derived rule, with the variables bound that a wanted literal fixes."""

    title: str
    variables: list[Variable]
    conditions: Sequence[Formula]
    binding: Binding

    def may_repeat(self, earlier: "_Achiever") -> bool:
        """Whether this may be the action that an earlier link has named, which closes a circle."""
        is_same = (self.title, self.conditions) == (earlier.title, earlier.conditions)
        return is_same and all(
            earlier.binding.get(name, value) == value for name, value in self.binding.items()
        )


class _Chain(NamedTuple):
    """Steps from a wanted literal to what it needs, and in `root` why the last need fails.

    A link reads "'drive', which needs (road a b)". The root is empty if no cause was found.
    """

    links: list[str]
    root: str = ""


def chain_of_causes(lifted: LiftedTask, task: Task) -> str | None:
    """A sentence that traces the first unreachable literal of the goal back to its cause."""
    possible = Possible(lifted, task)
    if (goal := _first_out_of_reach(lifted, possible, lifted.goal, {})) is None:
        return None
    links, root = _ChainSearch(lifted, possible).chain(goal, (), [])
    # Numbers and constraints keep atoms out of reach in ways that a chain does not follow.
    may_mislead = root != _MISSING and (lifted.constraints or lifted.changing_functions)
    if may_mislead or not (links or root):
        return None
    if not links:
        return f"{formula_text(goal, {})} {root}"
    way = "; that comes from ".join(links)
    return f"{formula_text(goal, {})} comes from {way}, which {root or 'never holds'}"


def _first_out_of_reach(
    lifted: LiftedTask, possible: Possible, formula: Formula, binding: Binding
) -> Literal | None:
    """A ground literal that keeps a closed formula from ever holding."""
    if isinstance(formula, Comparison) or possible.may_hold(formula, binding):
        return None
    if isinstance(formula, Literal):
        is_atom = formula.predicate in lifted.signatures
        return formula._replace(arguments=formula.bound(binding)) if is_atom else None
    if isinstance(formula, Quantified):
        instances = lifted.objects.bindings((formula.variable,))
        cases: list[tuple[Formula, Binding]] = [
            (formula.body, {**binding, **instance}) for instance in instances
        ]
    else:
        cases = [(part, binding) for part in formula.parts]
    first = None
    for part, inner in cases:
        found = _first_out_of_reach(lifted, possible, part, inner)
        # Among options, a static one is mostly the guard of an `imply`, and not what was wanted.
        if found and (formula.conjunctive or found.predicate in lifted.changing):
            return found
        first = first or found
    return first


class _ChainSearch:
    """A depth-first search for a chain of causes that ends in a missing fact."""

    def __init__(self, lifted: LiftedTask, possible: Possible) -> None:
        self._lifted = lifted
        self._possible = possible
        self._achievers_left = _MOST_ACHIEVERS

    def chain(
        self, wanted: Literal, variables: Sequence[Variable], path: list[_Achiever]
    ) -> _Chain:
        """The chain for a literal that holds under no binding of its variables.

        `path` has the achievers that have led from the goal to this literal.
        """
        if not (achievers := list(self._achievers(wanted, variables))):
            return _Chain([], _MISSING)
        best = _Chain([])
        fresh = [achiever for achiever in achievers if not any(map(achiever.may_repeat, path))]
        if len(path) >= _MOST_LINKS:
            return best
        for achiever in fresh[: self._achievers_left]:
            self._achievers_left = max(0, self._achievers_left - 1)
            chain = self._through(achiever, [*path, achiever])
            if chain.root:
                return chain
            best = max(best, chain, key=lambda found: len(found.links))
        return best

    def _through(self, achiever: _Achiever, path: list[_Achiever]) -> _Chain:
        """The chain that starts with what blocks one achiever."""
        title, variables, conditions, binding = achiever
        blockers, fail_alone = self._possible.blockers(conditions, variables, binding)
        if not blockers:
            return _Chain([])
        texts = [formula_text(blocker, binding)[:_MOST_CHARACTERS] for blocker in blockers]
        if not fail_alone:
            return _Chain([f"{title}, which needs {' and '.join(texts)}"], "never hold together")
        chains = []
        for text, blocker in zip(texts, blockers, strict=True):
            rest = _Chain([])
            if not isinstance(blocker, Literal) and blocker.free <= binding.keys():
                if part := _first_out_of_reach(self._lifted, self._possible, blocker, binding):
                    text, rest = formula_text(part, {}), self.chain(part, (), path)
            elif isinstance(blocker, Literal) and blocker.predicate in self._lifted.signatures:
                rest = self.chain(
                    blocker._replace(arguments=blocker.bound(binding)), variables, path
                )
            chains.append(_Chain([f"{title}, which needs {text}", *rest.links], rest.root))
        return max(chains, key=lambda chain: bool(chain.root))

    def _achievers(self, wanted: Literal, scope: Sequence[Variable]) -> Iterator[_Achiever]:
        for title, variables, conditions, head in self._producers():
            is_alike = (head.predicate, head.positive) == (wanted.predicate, wanted.positive)
            if is_alike and (unified := self._unified(head, variables, wanted, scope)):
                yield _Achiever(title, unified[0], conditions, unified[1])

    def _producers(self) -> Iterator[tuple[str, Sequence[Variable], Sequence[Formula], Literal]]:
        """Title, variables, conditions and literal, for all that an effect or a rule gives."""
        for schema in self._lifted.schemas:
            pre, title = parts_of(schema.precondition), f"'{schema.name}'"
            yield from ((title, schema.parameters, pre, literal) for literal in schema.literals)
            for effect in schema.effects:
                variables = schema.parameters + effect.variables
                conditions = pre + parts_of(effect.condition)
                yield from ((title, variables, conditions, literal) for literal in effect.literals)
        for stratum in self._lifted.strata:
            for rule in stratum:
                yield "a rule", rule.parameters, parts_of(rule.body), rule.head

    def _unified(
        self,
        head: Literal,
        variables: Sequence[Variable],
        wanted: Literal,
        scope: Sequence[Variable],
    ) -> tuple[list[Variable], Binding] | None:
        """The variables of `head`, narrowed and bound to match `wanted`; None if it cannot."""
        objects, types, binding = self._lifted.objects.of, dict(variables), dict[str, str]()
        wanted_types = dict(scope)
        for term, other in zip(head.arguments, wanted.arguments, strict=True):
            offered = objects(types[term]).keys() if term in types else {term}
            accepted = objects(wanted_types[other]).keys() if other in wanted_types else {other}
            if offered.isdisjoint(accepted):
                return None
            if term in types and other not in wanted_types:
                if binding.setdefault(term, other) != other:
                    return None
            elif term in types and len(accepted) < len(offered):
                types[term] = wanted_types[other]
        return [Variable(*declaration) for declaration in types.items()], binding
