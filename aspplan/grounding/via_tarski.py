"""Ground the reachability program that Tarski compiles from the user's problem."""

from collections.abc import Iterable
from typing import Any

from tarski.reachability.asp import LogicProgram, ReachabilityLPCompiler

from aspplan.errors import InternalError, UnsupportedError
from aspplan.grounding.fact_tables import fact_tables
from aspplan.grounding.reachability import Reachable
from aspplan.model.formulas import Formula, Junction, Quantified
from aspplan.model.lifted import LiftedTask
from aspplan.pddl.via_tarski.parsing import ADVICE


class _Names:
    """Takes the place of Tarski's translator, in which `a-b` and `a__b` would be one name."""

    def __init__(self, objects: Iterable[str]) -> None:
        self._objects = {name: str(number) for number, name in enumerate(objects)}
        self._numbers: dict[str, int] = {}

    def normalize(self, name: str, prefix: str = "") -> str:
        if not prefix and name.startswith(("__f", "=", "!=")):  # Tarski's own
            return name
        if not prefix and name in self._objects:
            return self._objects[name]
        return f"{prefix or 'V'}{self._numbers.setdefault(name, len(self._numbers))}"


def reachable_by_tarski(problem: Any, task: LiftedTask) -> Reachable:
    """What Tarski's program reaches. `task` is the lifted task of the same problem."""
    _refuse_empty_quantifiers(task)
    names, objects = _Names(task.objects.names), task.objects.names
    predicates = sorted(task.changing)
    wanted = [(names.normalize(each, "atom"), task.predicates[each]) for each in predicates]
    wanted += [
        (names.normalize(each.name, "action"), len(each.parameters)) for each in task.schemas
    ]
    # A first argument lets atoms without any have a table too.
    shown = [
        f"shown_{name}({','.join(['0', *variables])}) :- {name}({','.join(variables)})."
        for name, arity in wanted
        for variables in [[f"X{at}" for at in range(arity)]]
    ]
    program = "\n".join([*_rules(problem, names), *shown])
    try:
        tables = fact_tables(program, [(f"shown_{name}", arity + 1) for name, arity in wanted])
    except InternalError:
        raise UnsupportedError(f"Tarski's program for this task is faulty; {ADVICE}") from None
    atoms = [
        (predicate, tuple([objects[at] for at in row[1:]]))
        for predicate, table in zip(predicates, tables, strict=False)
        for row in table.tolist()
    ]
    bindings = zip(task.schemas, tables[len(predicates) :], strict=True)
    return Reachable(atoms, [(schema, table[:, 1:]) for schema, table in bindings if len(table)])


def _rules(problem: Any, names: _Names) -> list[str]:
    program = LogicProgram()
    compiler = ReachabilityLPCompiler(problem, program)
    compiler.tr = names
    compiler.process_goal = lambda *arguments: None  # later steps judge the goal
    try:
        compiler.create()
    except MemoryError:
        raise
    except Exception as error:
        cause = str(error) or type(error).__name__
        raise UnsupportedError(f"Tarski cannot ground this task ({cause}); {ADVICE}") from None
    return list(program.rules)


def _refuse_empty_quantifiers(task: LiftedTask) -> None:
    """Tarski moves quantifiers to the front, which is unsound where a type has no objects."""
    waiting: list[Formula] = [schema.precondition for schema in task.schemas]
    waiting += [effect.condition for schema in task.schemas for effect in schema.effects]
    while waiting:
        formula = waiting.pop()
        if isinstance(formula, Junction):
            waiting += formula.parts
        elif isinstance(formula, Quantified):
            waiting.append(formula.body)
            if not task.objects.of(types := formula.variable.types):
                cause = f"Tarski cannot ground a quantifier over '{types[0]}', which has no objects"
                raise UnsupportedError(f"{cause}; {ADVICE}")
