"""Follow a goal that is out of reach back to a fact that nothing provides."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from aspplan.explaining.possible import Possible
from aspplan.model.expressions import Binding
from aspplan.model.formulas import Formula, Literal, Variable, formula_text, parts_of
from aspplan.model.lifted import LiftedTask
from aspplan.task import Task

_MISSING = "is false at the start, and no action makes it true"
_MOST_LINKS = 4
_MOST_ACHIEVERS = 30  # to look into, over all chains
_MOST_CHARACTERS = 100  # of one condition


class _Achiever(NamedTuple):
    """An effect or a rule, bound as far as the literal that it is to give."""

    title: str
    variables: list[Variable]
    conditions: Sequence[Formula]
    binding: Binding


class _Chain(NamedTuple):
    """Links, each from what is wanted to what that needs, and what is said of the last."""

    links: list[str]
    root: str = ""


def chain_of_causes(lifted: LiftedTask, task: Task) -> str | None:
    """One way to the first goal that is a literal and out of reach, and where that way ends."""
    possible = Possible(lifted, task)
    goals = (part for part in parts_of(lifted.goal) if isinstance(part, Literal))
    goal = next((each for each in goals if not possible.may_hold(each, {})), None)
    if goal is None or goal.predicate not in lifted.signatures:
        return None
    links, root = _Search(lifted, possible).chain(goal, (), [])
    # Numbers and constraints keep atoms out of reach in ways that a chain does not follow.
    may_mislead = root != _MISSING and (lifted.constraints or lifted.changing_functions)
    if may_mislead or not (links or root):
        return None
    if not links:
        return f"{formula_text(goal, {})} {root}"
    way = "; that comes from ".join(links)
    return f"{formula_text(goal, {})} comes from {way}, which {root or 'never holds'}"


class _Search:
    """A search in depth for a chain that ends in a missing fact."""

    def __init__(self, lifted: LiftedTask, possible: Possible) -> None:
        self._lifted = lifted
        self._possible = possible
        self._achievers_left = _MOST_ACHIEVERS

    def chain(self, wanted: Literal, variables: Sequence[Variable], path: list[Literal]) -> _Chain:
        """`wanted` holds under no binding of its variables, and `path` has led to it."""
        shape = wanted._replace(arguments=wanted.bound(dict.fromkeys(wanted.free, "?")))
        if not (achievers := list(self._achievers(wanted, variables))):
            return _Chain([], _MISSING)
        best = _Chain([])
        if shape in path or len(path) == _MOST_LINKS:
            return best
        for achiever in achievers[: self._achievers_left]:
            self._achievers_left = max(0, self._achievers_left - 1)
            chain = self._through(achiever, [*path, shape])
            if chain.root:
                return chain
            best = max(best, chain, key=lambda each: len(each.links))
        return best

    def _through(self, achiever: _Achiever, path: list[Literal]) -> _Chain:
        title, variables, conditions, binding = achiever
        blockers, is_each = self._possible.blockers(conditions, variables, binding)
        if not blockers:
            return _Chain([])
        texts = [formula_text(each, binding)[:_MOST_CHARACTERS] for each in blockers]
        if not is_each:
            return _Chain([f"{title}, which needs {' and '.join(texts)}"], "never hold together")
        chains = []
        for text, blocker in zip(texts, blockers, strict=True):
            rest = _Chain([])
            if isinstance(blocker, Literal) and blocker.predicate in self._lifted.signatures:
                rest = self.chain(
                    blocker._replace(arguments=blocker.bound(binding)), variables, path
                )
            chains.append(_Chain([f"{title}, which needs {text}", *rest.links], rest.root))
        return max(chains, key=lambda each: bool(each.root))

    def _achievers(self, wanted: Literal, scope: Sequence[Variable]) -> Iterator[_Achiever]:
        for title, variables, conditions, head in self._producers():
            is_alike = (head.predicate, head.positive) == (wanted.predicate, wanted.positive)
            if is_alike and (unified := self._unified(head, variables, wanted, scope)):
                yield _Achiever(title, unified[0], conditions, unified[1])

    def _producers(self) -> Iterator[tuple[str, Sequence[Variable], Sequence[Formula], Literal]]:
        for schema in self._lifted.schemas:
            pre, title = parts_of(schema.precondition), f"'{schema.name}'"
            yield from ((title, schema.parameters, pre, each) for each in schema.literals)
            for effect in schema.effects:
                variables = schema.parameters + effect.variables
                conditions = pre + parts_of(effect.condition)
                yield from ((title, variables, conditions, each) for each in effect.literals)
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
        """The head's variables, narrowed and bound to match; None if it cannot match."""
        objects, types, binding = self._lifted.objects.of, dict(variables), dict[str, str]()
        wanted_types = dict(scope)
        for own, other in zip(head.arguments, wanted.arguments, strict=True):
            ones = objects(types[own]).keys() if own in types else {own}
            others = objects(wanted_types[other]).keys() if other in wanted_types else {other}
            if ones.isdisjoint(others):
                return None
            if own in types and other not in wanted_types:
                if binding.setdefault(own, other) != other:
                    return None
            elif own in types and len(others) < len(ones):
                types[own] = wanted_types[other]
        return [Variable(*each) for each in types.items()], binding
