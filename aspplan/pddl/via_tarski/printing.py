"""Write a problem of Tarski's as PDDL, for our reader to check and to turn into a lifted task."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from tarski import fstrips, syntax

from aspplan.errors import UnsupportedError, UsageError
from aspplan.files.source import Source
from aspplan.model.forms import room_for_nesting
from aspplan.model.formulas import atom_text
from aspplan.model.lifted import TOTAL_COST
from aspplan.pddl.names import word_for

_UNBOUNDED = ("Integer", "Real", "number")  # Tarski's own sorts, whose bounds are a machine's


@room_for_nesting()
def printed(problem: Any) -> tuple[Source, Source]:
    """A problem of Tarski's as a PDDL domain and problem, with its names in lower case."""
    if not isinstance(problem, fstrips.Problem):
        raise UsageError(f"expected a tarski.fstrips.Problem, not {type(problem).__name__}")
    if problem.goal is None:
        raise UsageError("the Tarski problem has no goal")
    printer = _Printer(problem)
    return (
        Source.from_text("<Tarski's domain>", printer.domain()),
        Source.from_text("<Tarski's problem>", printer.problem()),
    )


def _is_number(sort: Any) -> bool:
    return isinstance(sort, syntax.Interval)


def _symbol(operator: Any) -> str:
    """The sign of a built-in predicate or function."""
    return str(getattr(operator.name, "value", operator.name))


class _Printer:
    """Writes the parts of one problem, and keeps the words that it has given."""

    def __init__(self, problem: Any) -> None:
        self._problem = problem
        self._language = problem.language
        self._words: defaultdict[str, dict[str, str]] = defaultdict(dict)
        self._taken: defaultdict[str, set[str]] = defaultdict(set)
        self._word("type", "object")

    def _word(self, kind: str, name: object) -> str:
        words, taken = self._words[kind], self._taken[kind]
        if (name := str(name)) not in words:
            words[name] = word_for(name.removeprefix("?"), taken)
            taken.add(words[name])
        return words[name]

    def domain(self) -> str:
        language, problem = self._language, self._problem
        sorts = (sort for sort in language.sorts if not _is_number(sort) and sort.name != "object")
        types = [f"{self._type(sort)} - {self._type(syntax.sorts.parent(sort))}" for sort in sorts]
        objects = [
            f"{self._term(constant)} - {self._type(constant.sort)}"
            for constant in language.constants()
        ]
        predicates = [
            self._signature(predicate.name, predicate.sort)
            for predicate in language.predicates
            if not predicate.builtin
        ]
        functions = [
            f"{self._signature(function.name, function.domain)} - "
            + ("number" if _is_number(function.codomain) else self._type(function.codomain))
            for function in language.functions
            if not function.builtin and function.name != TOTAL_COST
        ]
        rules = (
            f"(:derived ({self._word('symbol', name)} {self._declared(rule.parameters)})"
            f" {self._formula(rule.formula)})"
            for name, rule in problem.derived_predicates.items()
        )
        sections = [
            "(:requirements :adl :action-costs :derived-predicates)",
            atom_text(":types", types),
            atom_text(":constants", objects),
            atom_text(":predicates", predicates),
            atom_text(":functions", [f"({TOTAL_COST}) - number", *functions]),
            *rules,
            *map(self._action, problem.actions.values()),
        ]
        return "\n".join(["(define (domain tarski)", *sections, ")"])

    def problem(self) -> str:
        problem = self._problem
        facts = sorted(
            f"(= {self._term(fact[0])} {self._term(fact[1])})"
            if isinstance(fact, tuple)
            else self._formula(fact)
            for fact in problem.init.as_atoms()
        )
        sections = ["(:init", *facts, ")", f"(:goal {self._formula(problem.goal)})"]
        always = [f"(always {self._formula(constraint)})" for constraint in problem.constraints]
        always += (
            bound for function in self._language.functions for bound in self._bounds(function)
        )
        if always:
            sections.append(f"(:constraints {atom_text('and', always)})")
        if metric := problem.plan_metric:
            sections.append(f"(:metric {metric.opt_type} {self._term(metric.opt_expression)})")
        elif self._has_costs_of_its_own():
            sections.append(f"(:metric minimize ({TOTAL_COST}))")
        title = f"(define (problem {word_for(str(problem.name))}) (:domain tarski)"
        return "\n".join([title, *sections, ")"])

    def _bounds(self, function: Any) -> Iterator[str]:
        """The constraints that keep a function within an interval that the user has chosen."""
        sort = function.codomain
        if function.builtin or not _is_number(sort) or sort.name in _UNBOUNDED:
            return
        arguments = self._arguments(function.domain)
        variables = " ".join(arguments.values())
        term = atom_text(self._word("symbol", function.name), arguments)
        for relation, bound in (("<", sort.lower_bound), (">", sort.upper_bound)):
            if bound is not None:
                yield f"(forall ({variables}) (always (not ({relation} {term} {bound}))))"

    def _has_costs_of_its_own(self) -> bool:
        """Whether a program gave costs, with no function that a metric could have named."""
        has_costs = any(action.cost for action in self._problem.actions.values())
        return has_costs and not self._language.has_function(TOTAL_COST)

    def _type(self, sort: Any) -> str:
        if _is_number(sort):
            raise UnsupportedError(f"arguments of the numeric sort {sort.name} are not supported")
        return self._word("type", sort.name)

    def _arguments(self, sorts: Iterable[Any]) -> dict[str, str]:
        """A variable for each sort, with its entry in a typed list."""
        variables = {f"?x{position}": sort for position, sort in enumerate(sorts)}
        return {name: f"{name} - {self._type(sort)}" for name, sort in variables.items()}

    def _signature(self, name: str, sorts: Iterable[Any]) -> str:
        return atom_text(self._word("symbol", name), self._arguments(sorts).values())

    def _declared(self, variables: Iterable[Any]) -> str:
        return " ".join(
            f"{self._term(variable)} - {self._type(variable.sort)}" for variable in variables
        )

    def _action(self, action: Any) -> str:
        effects = [self._effect(effect) for effect in action.effects]
        if action.cost is not None:
            amount = self._term(getattr(action.cost, "addend", action.cost))
            effects.append(f"(increase ({TOTAL_COST}) {amount})")
        return (
            f"(:action {self._word('action', action.name)}"
            f" :parameters ({self._declared(action.parameters)})\n"
            f" :precondition {self._formula(action.precondition)}\n"
            f" :effect {atom_text('and', effects)})"
        )

    def _effect(self, effect: Any) -> str:
        text = self._change(effect)
        if not isinstance(effect.condition, syntax.Tautology):
            text = f"(when {self._formula(effect.condition)} {text})"
        if isinstance(effect, fstrips.UniversalEffect):
            text = f"(forall ({self._declared(effect.variables)}) {text})"
        return text

    def _change(self, effect: Any) -> str:
        match effect:
            case fstrips.AddEffect():
                return self._formula(effect.atom)
            case fstrips.DelEffect():
                return f"(not {self._formula(effect.atom)})"
            case fstrips.LiteralEffect():
                return self._formula(effect.lit)
            case fstrips.UniversalEffect():
                return atom_text("and", [self._effect(inner) for inner in effect.effects])
            case fstrips.IncreaseEffect():
                return f"(increase {self._term(effect.lhs)} {self._term(effect.rhs)})"
            case fstrips.FunctionalEffect():
                target, value = self._term(effect.lhs), self._term(effect.rhs)
                if value.startswith(sum_start := f"(+ {target} "):
                    return f"(increase {target} {value.removeprefix(sum_start)}"
                return f"(assign {target} {value})"
        raise UnsupportedError(f"effects of the kind {type(effect).__name__} are not supported")

    def _formula(self, formula: Any) -> str:
        match formula:
            case syntax.Tautology():
                return "(and)"
            case syntax.Contradiction():
                return "(or)"
            case syntax.Atom():
                text = self._applied(formula.predicate, formula.subterms)
                if text.startswith("(!= "):
                    return f"(not {text.replace('!=', '=', 1)})"
                return text
            case syntax.CompoundFormula():
                parts = [self._formula(part) for part in _flattened(formula)]
                return atom_text(formula.connective.name.lower(), parts)
            case syntax.QuantifiedFormula():
                declared, body = self._declared(formula.variables), self._formula(formula.formula)
                return f"({formula.quantifier.name.lower()} ({declared}) {body})"
        raise UnsupportedError(f"conditions such as {formula} are not supported")

    def _applied(self, symbol: Any, terms: Iterable[Any]) -> str:
        name = _symbol(symbol) if symbol.builtin else self._word("symbol", symbol.name)
        return atom_text(name, [self._term(term) for term in terms])

    def _term(self, term: Any) -> str:
        match term:
            case int() | float():
                return str(term)
            case syntax.Variable():
                return f"?{self._word('variable', term.symbol)}"
            case syntax.Constant():
                is_number = _is_number(term.sort)
                return str(term.symbol) if is_number else self._word("object", term.symbol)
            case syntax.CompoundTerm():
                return self._applied(term.symbol, term.subterms)
        raise UnsupportedError(f"terms such as {term} are not supported")


def _flattened(formula: Any) -> list[Any]:
    """The parts of a compound. Tarski's operators build a long conjunction as a deep tree."""
    parts, waiting = [], list(reversed(formula.subformulas))
    is_junction = formula.connective != syntax.Connective.Not
    while waiting:
        part = waiting.pop()
        if is_junction and getattr(part, "connective", None) == formula.connective:
            waiting += reversed(part.subformulas)
        else:
            parts.append(part)
    return parts
