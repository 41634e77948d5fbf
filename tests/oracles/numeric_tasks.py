"""Random small tasks with numbers and trajectory constraints, and brute force on them.

Nothing here uses aspplan. A state also has a tuple ("value", term, number) for each number.
"""

import heapq
import math
import operator
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from itertools import count, groupby
from random import Random
from typing import NamedTuple

from hypothesis import strategies
from oracle import RandomTask, bound, text

_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_UPDATES = {"increase": "+", "decrease": "-", "scale-up": "*", "scale-down": "/", "assign": "="}
_MOST_NODES = 400


class Answer(NamedTuple):
    """No plan costs less than `least`, which is infinite for an unsolvable task."""

    least: float
    is_reached: bool


def keeps(kind, truths):
    """By the definitions of PDDL3, on the conditions' values in each state."""
    first, second = [truth[0] for truth in truths], [truth[-1] for truth in truths]
    moments = [moment for moment, value in enumerate(first) if value]
    return {
        "always": all(first),
        "sometime": any(first),
        "at end": first[-1],
        "at-most-once": sum(value for value, _ in groupby(first)) <= 1,
        "sometime-before": all(any(second[:moment]) for moment in moments),
        "sometime-after": all(any(second[moment:]) for moment in moments),
    }[kind]


@dataclass(repr=False)
class NumericTask(RandomTask):
    constraints: tuple = ()  # (kind, variables, conditions)

    def pddl(self):
        values = [fact for fact in self.init if fact[0] == "value"]
        plain = RandomTask(
            self.objects,
            self.predicates,
            self.rules,
            self.schemas,
            self.init.difference(values),
            self.goal,
            self.has_metric,
            self.types,
        ).pddl()
        numbers = " ".join(f"(= {text(term)} {float(value)})" for _, term, value in sorted(values))
        constraints = [
            self.written(("forall", xs, (kind, *parts)) if xs else (kind, *parts))
            for kind, xs, parts in self.constraints
        ]
        plain = plain.replace("(:functions ", "(:functions (f) (g) (fixed) (h ?x - object) ")
        plain = plain.replace(":adl", ":adl :fluents :constraints")
        section = f"(:constraints (and {' '.join(constraints)})) " * bool(constraints)
        start, goal = plain.replace("(:init ", f"(:init {numbers} ").split("(:goal ")
        goal, metric, rest = goal.rpartition("(:metric" if self.has_metric else ")")
        return f"{start}(:goal {goal}{section}{metric}{rest}"

    def value(self, expression, state, binding):
        if isinstance(expression, str):
            return Fraction(expression)
        if expression[0] not in _OPERATORS:
            term = bound(expression, binding)
            return next((fact[2] for fact in state if fact[:2] == ("value", term)), None)
        left, right = (self.value(part, state, binding) for part in expression[1:])
        is_undefined = None in (left, right) or (expression[0], right) == ("/", 0)
        return None if is_undefined else _OPERATORS[expression[0]](left, right)

    def holds(self, formula, state, binding):
        if formula[0] not in (*_RELATIONS, "="):
            return super().holds(formula, state, binding)
        left, right = (self.value(part, state, binding) for part in formula[1:])
        return None not in (left, right) and _RELATIONS.get(formula[0], operator.eq)(left, right)

    def fired(self, effect, state, binding):
        match effect:
            case ("and", *parts):
                return [change for part in parts for change in self.fired(part, state, binding)]
            case ("forall", variables, body):
                cases = self.bindings(variables, binding)
                return [change for case in cases for change in self.fired(body, state, case)]
            case ("when", condition, body):
                return self.fired(body, state, binding) * self.holds(condition, state, binding)
        return [(effect, binding)]

    def after(self, state, name):
        """The next state, or None where the action does not apply."""
        (pre, effect, binding, _), full = self.actions[name], self.closed(state)
        if not self.holds(pre, full, binding):
            return None
        adds, deletes, updates = set(), set(), defaultdict(list)
        for part, case in self.fired(effect, full, binding):
            if part[0] in _UPDATES:
                amount = self.value(part[2], state, case)
                updates[bound(part[1], case)].append((_UPDATES[part[0]], amount))
            elif part[0] == "not":
                deletes.add(bound(part[1], case))
            else:
                adds.add(bound(part, case))
        for term, listed in updates.items():
            old = self.value(term, state, {})
            new = Fraction(0) if old is None else old
            signs, amounts = map(set, zip(*listed, strict=True))
            if None in amounts or ("/", 0) in listed:
                return None
            if signs == {"="} and len(listed) == 1:
                new = amounts.pop()
            elif not (signs <= {"+", "-"} or signs <= {"*", "/"}):
                return None
            else:
                for sign, amount in listed:
                    new = _OPERATORS[sign](new, amount)
            deletes.add(("value", term, old))
            adds.add(("value", term, new))
        return state - deletes | adds

    def observed(self, traces, state):
        """Each constraint's trace with one more state. Repeats of a value are of no account."""
        full, longer = self.closed(state), []
        cases = [
            (kind, parts, case)
            for kind, xs, parts in self.constraints
            for case in self.bindings(xs, {})
        ]
        for position, (kind, parts, binding) in enumerate(cases):
            truths = tuple(self.holds(part, full, binding) for part in parts)
            trace = traces[position][1] if traces else ()
            longer.append((kind, trace if trace[-1:] == (truths,) else (*trace, truths)))
        return tuple(longer)

    def end_of(self, actions):
        """The last state of a valid plan, or None."""
        state, traces = self.init, self.observed((), self.init)
        for name in actions:
            if (state := self.after(state, name)) is None:
                return None
            traces = self.observed(traces, state)
        return state if self.is_goal(state) and all(keeps(*trace) for trace in traces) else None

    def answer(self, unit=False):
        """Dijkstra's algorithm, as far as a few hundred nodes go."""
        tickets, done = count(), set()
        queue = [(0, next(tickets), self.init, self.observed((), self.init))]
        while queue:
            cost, _, state, traces = heapq.heappop(queue)
            is_lost = any(
                kind in ("always", "at-most-once", "sometime-before") and not keeps(kind, trace)
                for kind, trace in traces
            )
            if is_lost or (state, traces) in done:
                continue
            is_plan = self.is_goal(state) and all(keeps(*trace) for trace in traces)
            if is_plan or len(done) == _MOST_NODES or any(map(is_huge, state)):
                return Answer(float(cost), is_plan)
            done.add((state, traces))
            for name, (*_, price) in self.actions.items():
                if (after := self.after(state, name)) is not None:
                    total = cost + (1 if unit else price)
                    heapq.heappush(
                        queue, (total, next(tickets), after, self.observed(traces, after))
                    )
        return Answer(math.inf, False)


def is_huge(atom):
    return atom[0] == "value" and abs(atom[2].numerator) + atom[2].denominator > 10**9


class Generator:
    def __init__(self, seed, has_numbers, has_constraints):
        self.random = random = Random(seed)
        self.has_numbers, self.has_constraints = has_numbers, has_constraints
        self.is_wild = random.random() < 0.4  # products, scaling, and numbers without a value
        self.functions = random.choice(("f", "fg", "fg", "fh", "h"))
        self.readable = {"p": 0, "q": 0, "r": 1}

    def term(self, scope):
        name = self.random.choice(self.functions)
        return (name, self.random.choice((*scope, *scope, "a", "b"))) if name == "h" else (name,)

    def amount(self, scope, changing=0.2):
        random = self.random
        if self.is_wild and random.random() < 0.15:
            return (random.choice("+-*/"), self.term(scope), self.amount(scope, 0.5))
        if random.random() < changing:
            return self.term(scope)
        return random.choice(("1", "1", "1", "2", "2", "3", "0", "-1", "0.5", ("fixed",)))

    def atom(self, scope, predicates):
        name = self.random.choice(list(predicates))
        return (name, *[self.random.choice((*scope, *scope, "a", "b"))] * self.readable[name])

    def condition(self, scope, depth=1):
        random = self.random
        kind = random.choice(("leaf",) * 5 + ("and", "or", "not", "not", "forall", "exists"))
        if kind in ("forall", "exists") and depth:
            return (kind, ("?y",), self.condition((*scope, "?y"), depth - 1))
        if kind != "leaf" and depth:
            return (kind, *(self.condition(scope, depth - 1) for _ in range(2 - (kind == "not"))))
        if self.has_numbers and random.random() < 0.5:
            left = self.term(scope)
            left = ("+", left, self.amount(scope, 0.5)) if random.random() < 0.2 else left
            return (random.choice((*_RELATIONS, "=")), left, self.amount(scope))
        atom = self.atom(scope, self.readable)
        return ("not", atom) if random.random() < 0.3 else atom

    def effect(self, scope, depth=1):
        random = self.random
        if depth and random.random() < 0.2:
            return ("when", self.condition(scope, 0), self.effect(scope, 0))
        if depth and random.random() < 0.1:
            return (
                "forall",
                ("?z",),
                self.effect((*scope, "?z"), random.randint(0, 1) * ("?z" not in scope)),
            )
        if self.has_numbers and random.random() < 0.6:
            kinds = ("increase", "decrease") * 2 + ("assign",)
            kinds += ("scale-up", "scale-down") * self.is_wild
            return (random.choice(kinds), self.term(scope), self.amount(scope))
        atom = self.atom(scope, "pqr")
        return ("not", atom) if random.random() < 0.4 else atom

    def schema(self, name):
        random = self.random
        scope = ("?x",)[: random.random() < 0.3]
        pre = [self.condition(scope) for _ in range(random.choice((0, 0, 1, 1, 2)))]
        effects = [self.effect(scope) for _ in range(random.randint(1, 3))]
        for kind, term, *_ in (
            effect for effect in effects if effect[0] in ("increase", "decrease")
        ):
            guard = ("<", term, "4") if kind == "increase" else (">", term, "-1")
            pre += [guard] * (random.random() < 0.6)
        return name, scope, ("and", *pre), ("and", *effects), random.choice((1, 1, 2, 3))

    def constraint(self):
        kind = self.random.choice(
            ("always", "sometime", "at end", "at-most-once", "sometime-before", "sometime-after")
        )
        scope = ("?x",)[: self.random.random() < 0.2]
        return kind, scope, [self.condition(scope) for _ in range(1 + kind.startswith("sometime-"))]

    def task(self):
        random, rules = self.random, []
        if random.random() < 0.2:
            step = ("exists", ("?y",), ("and", ("d", "?y"), self.condition(("?x", "?y"), 0)))
            rules.append(("d", ("?x",), ("or", self.condition(("?x",), 0), step)))
            self.readable["d"] = 1
        terms = [("f",), ("g",), ("fixed",), ("h", "a"), ("h", "b")]
        init = {
            ("value", term, Fraction(random.randint(0, 3)))
            for term in terms
            if not self.is_wild or random.random() < 0.9
        }
        init |= {atom for atom in (("p",), ("q",), ("r", "a"), ("r", "b")) if random.random() < 0.3}
        schemas = [self.schema(f"act{number}") for number in range(random.randint(3, 5))]
        types = dict.fromkeys(("a", "b", "?x", "?y", "?z"), "object")
        has_metric = random.random() < 0.5
        task = NumericTask(
            ("a", "b"), self.readable, rules, schemas, frozenset(init), (), has_metric, types
        )
        # Most goals and constraints are true of some walk; random ones would seldom have a plan.
        walk = [task.init]
        for name in random.choices(list(task.actions), k=10):
            after = task.after(walk[-1], name)
            walk += [after] * (after is not None and not any(map(is_huge, after)))
        last, goals = task.closed(walk[-1]), []
        # A number that nothing reads would start at 0.
        goals += [("or", ("and",), (">", term, "0")) for term in terms if self.is_wild]
        for condition in (self.condition(()) for _ in range(4)):
            is_kept = task.holds(condition, last, {}) or random.random() < 0.1
            goals.append(condition if is_kept else ("not", condition))
        for atom in sorted(walk[-1] - task.init):
            if atom[0] == "value" and atom[2].denominator in (1, 2) and random.random() < 0.5:
                goals.append(("=", atom[1], str(float(atom[2] + (random.random() < 0.15)))))
        task.goal = ("and", *goals)
        for _ in range(5 * self.has_constraints):
            before, traces = task.constraints, ()
            task.constraints += (self.constraint(),)
            for state in walk:
                traces = task.observed(traces, state)
            if not keeps(*traces[-1]) and random.random() < 0.85:
                task.constraints = before
        return task


def numeric_task(seed, has_numbers=True, has_constraints=False):
    return Generator(seed, has_numbers, has_constraints).task()


def resource_task(seed):
    """Decimal numbers of which more is mostly better, or mostly worse, so that they are rounded."""
    random = Random(seed)
    sides = {("f",): random.choice("<>"), ("g",): random.choice("<>")}

    def number(most=3):
        return str(random.randint(1, 100 * most) / 100)

    def comparison():
        term = random.choice(list(sides))
        side = sides[term] if random.random() < 0.93 else random.choice("<>")
        if random.random() < 0.15:
            term = (random.choice("+-*"), term, random.choice(list(sides)))
        return (side + random.choice(("", "=")), term, number(5))

    def schema(index):
        kinds = ("increase", "decrease") * 4 + ("assign", "scale-up", "scale-down")
        effects = [(random.choice(kinds), term, number()) for term in sides]
        effects = random.sample(effects, random.randint(1, 2))
        effects += random.sample(atoms + [("not", atom) for atom in atoms], random.randint(0, 2))
        pre = [comparison() for _ in range(random.randint(0, 2))]
        pre += random.sample(atoms, random.randint(0, 1))
        return f"act{index}", (), ("and", *pre), ("and", *effects), random.randint(1, 3)

    atoms = [("p",), ("q",), ("r", "a")]
    init = frozenset(("value", term, Fraction(number(5))) for term in sides)
    goal = ("and", *random.sample(atoms, random.randint(1, 3)), comparison())
    schemas, types = list(map(schema, range(6))), dict.fromkeys("ab", "object")
    return NumericTask(("a", "b"), {"p": 0, "q": 0, "r": 1}, [], schemas, init, goal, True, types)


_seeds = strategies.integers(0, 2**32)
counter_tasks = _seeds.map(numeric_task)
resource_tasks = _seeds.map(resource_task)
constrained_tasks = _seeds.map(lambda seed: numeric_task(seed, seed % 2, has_constraints=True))
