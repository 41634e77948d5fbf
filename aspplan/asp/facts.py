"""Write a problem as the input facts that the encodings document."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from aspplan.analysis.landmarks import Landmark
from aspplan.analysis.planning_graph import NEVER
from aspplan.analysis.symmetry import Symmetries
from aspplan.arrays.rows import Flags, Ints, Rows
from aspplan.errors import UnsupportedError
from aspplan.files.clingo_text import MAX_INTEGER
from aspplan.files.quoting import asp_string
from aspplan.solving.problem import Problem
from aspplan.solving.user_program import UserProgram
from aspplan.support.ground_names import words_of
from aspplan.task import Task, by_literal, fluents_of

Column = Iterable[object] | Ints


def facts(name: str, *columns: Column) -> str:
    """One fact for each row of the columns.

    >>> print(facts("add", [0, 1], [7, 8]), end="")
    add(0,7).
    add(1,8).
    """
    template = f"{name}({','.join(['{}'] * len(columns))}).\n"
    lists = (column.tolist() if isinstance(column, np.ndarray) else column for column in columns)
    return "".join(map(template.format, *lists))


def named_term(kind: str, text: str) -> str:
    """`(at a b)` as `kind("at","a","b")`, and its complement as `neg(kind(...))`."""
    inner = text[1:-1]
    if inner.startswith("not (") and "(" not in inner[5:]:
        return f"neg({named_term(kind, inner[4:])})"
    if "(" in inner:
        return f"formula({asp_string(text)})"
    return f"{kind}({','.join(map(asp_string, inner.split()))})"


class Facts:
    """Writes the facts of one problem.

    Fluents and actions are numbers, which ground fastest, or else terms with their names.
    """

    def __init__(self, problem: Problem, named: bool = False) -> None:
        self._problem = problem
        self._task = task = problem.task
        self._fluent_terms = self._action_terms = None
        if named:
            self._fluent_terms = fluent_terms(task)
            self._action_terms = action_terms(task)

    def fluents(self, numbers: Ints) -> Column:
        return _terms(self._fluent_terms, numbers)

    def actions(self, numbers: Ints) -> Column:
        return _terms(self._action_terms, numbers)

    def _action_table(self, name: str, rows: Rows) -> str:
        rows = rows.where(self._task.is_action[rows.row_of])
        return facts(name, self.actions(rows.row_of), self.fluents(rows.values))

    def _operator_table(self, name: str, rows: Rows, operators: Flags) -> str:
        rows = rows.where(operators[rows.row_of])
        return facts(name, rows.row_of, self.fluents(rows.values))

    def all(self) -> str:
        """The input of an encoding whose steps execute in any order, be it ours or the user's."""
        return (
            self.task() + self.cover() + ("" if self._task.is_strips else self.exact_interference())
        )

    def costs(self) -> str:
        """`cost/2` and `costScale/1`, which only a user's encoding reads."""
        unit = self._task.cost_unit
        costs = [cost * unit.numerator for cost in self._task.costs]
        if max([unit.denominator, *map(abs, costs)]) > MAX_INTEGER:
            raise UnsupportedError(f"cost/2 cannot hold these costs: clingo ends at {MAX_INTEGER}")
        actions = self.actions(np.arange(len(costs)))
        return f"{facts('cost', actions, costs)}costScale({unit.denominator}).\n"

    def for_own_encoding(self, text: str) -> str:
        """The facts for a user's encoding with this text. Costs come only if it names them."""
        return self.all() + (self.costs() if re.search(r"\bcost(Scale)?\b", text) else "")

    def task(self) -> str:
        """The input of `task.lp`, and of `adl.lp` where the task needs it."""
        task, layers = self._task, self._problem.layers
        fluents = np.flatnonzero((layers.fluent < NEVER) & ~task.is_derived)
        actions = np.flatnonzero((layers.operator < NEVER) & task.is_action)
        needs = task.pre.where(task.pre.values >= 0)
        parts = [
            facts("fluent", self.fluents(fluents), layers.fluent[fluents]),
            facts("init", self.fluents(np.flatnonzero(task.initial))),
            facts("goal", self.fluents(task.goal[task.goal >= 0])),
            facts("action", self.actions(actions), layers.operator[actions] + 1),
            self._action_table("add", task.add),
            self._action_table("keeps", needs - task.delete),
            self._action_table("consumes", needs & task.delete),
            self._action_table("clobbers", task.delete - needs),
        ]
        return "".join(parts) + ("" if task.is_strips else self._beyond_strips())

    def _beyond_strips(self) -> str:
        task = self._task
        true, false = task.pre.where(task.pre.values >= 0), task.pre.where(task.pre.values < 0)
        effects = np.flatnonzero(task.is_effect)
        axioms = task.add.where(task.is_axiom[task.add.row_of])
        parts = [
            facts("goalFalse", self.fluents(~task.goal[task.goal < 0])),
            facts("exact", self.fluents(np.flatnonzero(task.needs_exact_value & ~task.is_derived))),
            self._action_table("preFalse", false.negated()),
            facts("effect", effects, self.actions(task.owner[effects])),
            self._operator_table("effectAdd", task.add, task.is_effect),
            self._operator_table("effectDel", task.delete, task.is_effect),
            facts("axiom", axioms.row_of, self.fluents(axioms.values)),
            self._operator_table("condition", true, ~task.is_action),
            self._operator_table("conditionFalse", false.negated(), ~task.is_action),
        ]
        return "".join(parts)

    def exact_interference(self) -> str:
        """The input of `adl_mutex.lp`: interference on the fluents whose exact value counts.

        For the other fluents, `keeps`, `consumes` and `clobbers` say it all.
        """
        interference = self._problem.interference.contended()
        exact = by_literal(self._task.needs_exact_value, self._task.needs_exact_value)
        parts = []
        for name, rows in (("reads", interference.reads), ("breaks", interference.breaks)):
            kept = rows.where(exact[rows.values])
            negative = kept.values >= len(self._task.fluents)
            fluents = self.fluents(fluents_of(kept.values - len(exact) * negative))
            signs = zip(negative.tolist(), fluents, strict=True)
            literals = (f"no({fluent})" if sign else fluent for sign, fluent in signs)
            parts.append(facts(name, self.actions(kept.row_of), literals))
        return "".join(parts)

    def cover(self) -> str:
        """The input of `fluent_mutex.lp`."""
        cover = self._problem.cover
        if cover is None:
            return ""
        count, groups, constraints = len(cover.vertices), cover.group_table, cover.constraint_table
        is_edge = (constraints.sizes == 2) & (
            constraints.where(constraints.values >= count).sizes == 0
        )
        ends = constraints.values[is_edge[constraints.row_of]]
        parts = [facts("mutex", self.fluents(ends[::2]), self.fluents(ends[1::2]))]
        parts.append(facts("multiclique", np.flatnonzero(~is_edge)))
        for rows, of_fluent, of_group in (
            (
                constraints.where(~is_edge[constraints.row_of]),
                "singletonPartitionOf",
                "inMulticlique",
            ),
            (groups, "inPartition", "subPartition"),
        ):
            plain, grouped = rows.where(rows.values < count), rows.where(rows.values >= count)
            parts.append(facts(of_fluent, self.fluents(plain.values), plain.row_of))
            parts.append(facts(of_group, grouped.values - count, grouped.row_of))
        return "".join(parts)

    def symmetries(self, symmetries: Symmetries) -> str:
        """The input of `symmetry.lp`."""
        mentions = symmetries.mentions
        parts = [facts("mentions", self.actions(mentions.values), mentions.row_of)]
        for goals in symmetries.goal_orders:
            parts.append(facts("sooner", self.fluents(goals[:-1]), self.fluents(goals[1:])))
        for swap in symmetries.swaps:
            pair = f"{swap.first},{swap.second}"
            moved = self.fluents(swap.fluents), self.fluents(swap.images)
            parts += [f"swap({pair}).\n", facts("swaps", [pair] * len(swap.fluents), *moved)]
        return "".join(parts)

    def landmarks(self, landmarks: list[Landmark]) -> str:
        """The input of `landmarks.lp`."""
        rows = Rows.from_lists([landmark.actions.tolist() for landmark in landmarks])
        members = facts("inLandmark", self.actions(rows.values), rows.row_of)
        return f"landmarks({len(landmarks)}).\n{members}"


def _terms(names: Sequence[str] | None, numbers: Ints) -> Column:
    return numbers if names is None else [names[number] for number in numbers.tolist()]


def fluent_terms(task: Task) -> list[str]:
    """A distinct term for each fluent. Long formulas are cut short, so two can read alike."""
    return _told_apart([named_term("fluent", name) for name in task.fluents], "formula")


def action_terms(task: Task) -> list[str]:
    """A distinct term for each action. Two schemas can share a name."""
    return _told_apart([named_term("action", name) for name in task.actions], "variant")


def _told_apart(terms: list[str], wrapper: str) -> list[str]:
    """Each term that repeats an earlier one becomes `wrapper(term,position)`."""
    first: dict[str, int] = {}
    return [
        term if first.setdefault(term, position) == position else f"{wrapper}({term},{position})"
        for position, term in enumerate(terms)
    ]


def word_facts(actions: Iterable[str]) -> str:
    """The input of `words.lp`."""
    terms = ((named_term("action", action), words_of(action)) for action in sorted(actions))
    return "".join(
        f"word({term},{position},{asp_string(word)}).\n"
        for term, words in terms
        for position, word in enumerate(words)
    )


def always_facts(user: UserProgram) -> str:
    """The atoms that the user's rules see and that hold in every state."""
    always = facts("always", [named_term("fluent", atom) for atom in user.always])
    return f"{always}observed.\n" if user.uses_holds else always


def observed_facts(task: Task, user: UserProgram) -> str:
    """The input of `words.lp` and `observed.lp`."""
    parts = [word_facts(user.all_actions or user.actions), always_facts(user)]
    for predicate, kind, names, seen in (
        ("seenAction", "action", task.actions, user.actions),
        ("seenFluent", "fluent", task.fluents, user.fluents),
    ):
        numbers = [number for number, name in enumerate(names) if name in seen]
        parts.append(
            facts(predicate, numbers, [named_term(kind, names[number]) for number in numbers])
        )
    return "".join(parts)
