"""Ground the reachability program that Tarski compiles from the user's problem."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from tarski.reachability.asp import LogicProgram, ReachabilityLPCompiler

from aspplan.errors import InternalError, UnsupportedError
from aspplan.files.source import Source
from aspplan.grounding.fact_tables import fact_tables
from aspplan.grounding.reachability import Reachable
from aspplan.model.formulas import Formula, Junction, Quantified
from aspplan.model.lifted import DerivedRule, LiftedTask, Schema
from aspplan.pddl.via_tarski.parsing import check_same_task, parsed
from aspplan.pddl.via_tarski.tidying import TidyTask


def reachable_by_tarski(
    task: LiftedTask,
    sources: list[Source] | None,
    begin: Callable[[str], None],
) -> Reachable:
    """What Tarski's program reaches, under the task's own names. `begin` is told of each phase.

    Tarski gets the task's files, if it has any and understands them, and else a tidy form of it.
    """
    warnings = []
    if sources:
        try:
            problem = parsed(sources)
            check_same_task(problem, task, sources[-1].name)
            _refuse_what_it_grounds_wrongly(task)
            begin("grounding")
            predicates = {name: name for name in task.predicates}
            actions = [(schema, schema.name) for schema in task.schemas]
            return _reachable(problem, task, task.objects.names, predicates, actions)
        except UnsupportedError as error:
            cause = str(error).partition("\n")[0]
            warnings.append(f"{cause}; it gets a tidy form of the task instead")
    tidy = TidyTask(task)
    problem = parsed([Source("<tidy domain>", tidy.domain), Source("<tidy problem>", tidy.problem)])
    begin("grounding")
    reachable = _reachable(problem, task, tidy.objects.values(), tidy.predicates, tidy.actions)
    return replace(reachable, warnings=tuple(warnings))


class _NameTranslator:
    """Takes the place of Tarski's translator, in which `a-b` and `a__b` would be one name."""

    def __init__(self, objects: Iterable[str]) -> None:
        self._objects = {name: str(number) for number, name in enumerate(objects)}
        self._numbers: dict[str, int] = {}

    def normalize(self, name: str, prefix: str = "") -> str:
        if not prefix and name.startswith(("__f", "=", "!=")):  # Tarski's own
            return name
        if not prefix and name in self._objects:
            return self._objects[name]
        if not prefix and name == "spare":  # the tidy form's, which is in no action or atom
            return name
        return f"{prefix or 'V'}{self._numbers.setdefault(name, len(self._numbers))}"


def _reachable(
    problem: Any,
    task: LiftedTask,
    object_names: Iterable[str],
    predicate_names: Mapping[str, str],
    actions: Sequence[tuple[Schema | DerivedRule, str]],
) -> Reachable:
    """Ground Tarski's program for a problem, and read the result back as parts of the task.

    The last three arguments give the names that those parts have in the problem.
    """
    names = _NameTranslator(object_names)
    objects, predicates = task.objects.names, sorted(task.changing)
    wanted = [
        (names.normalize(predicate_names[predicate], "atom"), task.predicates[predicate])
        for predicate in predicates
    ]
    wanted += [
        (names.normalize(name, "action"), len(origin.parameters)) for origin, name in actions
    ]
    # A first argument lets atoms without any have a table too.
    shown = []
    for name, arity in wanted:
        variables = [f"X{position}" for position in range(arity)]
        shown.append(
            f"shown_{name}({','.join(['0', *variables])}) :- {name}({','.join(variables)})."
        )
    program = "\n".join([*_rules(problem, names), *shown])
    try:
        tables = fact_tables(program, [(f"shown_{name}", arity + 1) for name, arity in wanted])
    except InternalError:
        raise UnsupportedError("Tarski's program for this task is faulty") from None
    atoms = [
        (predicate, tuple([objects[number] for number in row[1:]]))
        for predicate, table in zip(predicates, tables, strict=False)
        for row in table.tolist()
    ]
    bindings = zip(actions, tables[len(predicates) :], strict=True)
    return Reachable(
        atoms, [(origin, table[:, 1:]) for (origin, _), table in bindings if len(table)]
    )


def _rules(problem: Any, names: _NameTranslator) -> list[str]:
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
        raise UnsupportedError(f"Tarski cannot ground this task ({cause})") from None
    return list(program.rules)


def _refuse_what_it_grounds_wrongly(task: LiftedTask) -> None:
    """Raise `UnsupportedError` for derived predicates, and quantifiers over empty types.

    Tarski moves quantifiers to the front, which is unsound where a type has no objects.
    """
    if task.strata:
        raise UnsupportedError("Tarski cannot ground derived predicates")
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
                raise UnsupportedError(cause)
