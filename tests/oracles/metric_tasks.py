"""Random small tasks with preferences and a metric, and brute force on them.

Nothing here uses aspplan. Values are exact fractions.
"""

import re
from collections import Counter, deque
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import cached_property
from random import Random
from typing import NamedTuple

from hypothesis import strategies
from numeric_tasks import Generator, NumericTask, is_huge, keeps

_MOST_NODES = 100


class Node(NamedTuple):
    """Where a sequence of actions has led."""

    state: frozenset
    traces: tuple  # of the constraints, and then of each preferred constraint
    cost: Fraction = Fraction(0)
    length: int = 0
    violated: tuple = ()  # in preconditions


def terms_in(expression):
    if not isinstance(expression, tuple):
        return []
    if expression[0] in ("+", "-", "*", "/"):
        return [term for operand in expression[1:] for term in terms_in(operand)]
    return [expression]


class Best(NamedTuple):
    """The least value of the metric times its sign. `is_whole` if no plan was left unseen."""

    value: Fraction | None
    is_whole: bool


@dataclass(repr=False)
class MetricTask(NumericTask):
    soft_goals: tuple = ()  # (name, variables, condition)
    soft_constraints: tuple = ()  # (name, constraint), counted once
    soft_preconditions: tuple = ()  # (name, schema, condition)
    metric: tuple = ()
    sign: int = 1

    @cached_property
    def counters(self):
        """The functions that some effect changes otherwise than by assigning."""
        return set(re.findall(r"\((?:increase|decrease|scale-up|scale-down) \((\w+)", self.pddl()))

    def pddl(self):
        goals = [
            ("forall", xs, ("preference", name, body)) if xs else ("preference", name, body)
            for name, xs, body in self.soft_goals
        ]
        schemas = [
            (name, xs, ("and", pre, *self._preferred_by(name)), effect, cost)
            for name, xs, pre, effect, cost in self.schemas
        ]
        soft = [
            ("preference", (), [name, ("forall", xs, (kind, *parts)) if xs else (kind, *parts)])
            for name, (kind, xs, parts) in self.soft_constraints
        ]
        goal, constraints = ("and", self.goal, *goals), (*self.constraints, *soft)
        text = NumericTask.pddl(
            replace(self, goal=goal, schemas=schemas, constraints=constraints, has_metric=True)
        )
        direction = "minimize" if self.sign > 0 else "maximize"
        return text.replace("minimize (total-cost)", f"{direction} {self.written(self.metric)}")

    def _preferred_by(self, schema):
        return [
            ("preference", name, c) for name, owner, c in self.soft_preconditions if owner == schema
        ]

    def _watchers(self):
        plain = {member.name: getattr(self, member.name) for member in fields(NumericTask)}
        lists = [self.constraints, *((constraint,) for _, constraint in self.soft_constraints)]
        return [NumericTask(**plain | {"constraints": constraints}) for constraints in lists]

    def start(self):
        self.watchers = self._watchers()
        return Node(self.init, tuple(watcher.observed((), self.init) for watcher in self.watchers))

    def child(self, node, name):
        if (after := self.after(node.state, name)) is None:
            return None
        _, _, binding, _ = self.actions[name]
        schema, full = name[1:-1].split()[0], self.closed(node.state)
        price = next(declared[4] for declared in self.schemas if declared[0] == schema)
        failed = [n for _, n, c in self._preferred_by(schema) if not self.holds(c, full, binding)]
        traces = (
            watcher.observed(traces, after)
            for watcher, traces in zip(self.watchers, node.traces, strict=True)
        )
        violated = tuple(sorted((*node.violated, *failed)))
        return Node(after, tuple(traces), node.cost + price, node.length + 1, violated)

    def score(self, node):
        """The metric and the violations of a plan that ends here; None if it is no plan."""
        if not (self.is_goal(node.state) and all(keeps(*trace) for trace in node.traces[0])):
            return None
        violated, full = Counter(node.violated), self.closed(node.state)
        for name, xs, body in self.soft_goals:
            violated[name] += sum(
                not self.holds(body, full, case) for case in self.bindings(xs, {})
            )
        for (name, _), traces in zip(self.soft_constraints, node.traces[1:], strict=True):
            violated[name] += not all(keeps(*trace) for trace in traces)
        counts = {("total-cost",): node.cost, ("total-time",): node.length}
        counts |= {("is-violated", name): violated[name] for name in "uvw"}
        for term in terms_in(self.metric):  # a counter without a value counts as 0
            if term[0] in self.counters and self.value(term, node.state, {}) is None:
                counts.setdefault(term, 0)
        values = node.state | {("value", term, Fraction(count)) for term, count in counts.items()}
        return self.value(self.metric, values, {}), dict(+violated)

    def score_of(self, plan):
        node = self.start()
        for name in plan:
            node = self.child(node, name)
        return self.score(node)

    @cached_property
    def best(self):
        """Breadth first. A path that ends as an earlier one did, at no less cost, is left out."""
        queue, seen, values, is_whole = deque([self.start()]), {}, [], True
        is_monotone = "(* (" not in self.written(self.metric)  # costs then only make it worse
        while queue and len(seen) < _MOST_NODES:
            node = queue.popleft()
            if (score := self.score(node)) and score[0] is not None:
                values.append(self.sign * score[0])
            key = node[:2] if is_monotone and not self.soft_preconditions else node
            earlier = seen.setdefault(key, [])
            if any(cost <= node.cost and length <= node.length for cost, length in earlier):
                continue
            earlier.append((node.cost, node.length))
            for name in self.actions:
                if (child := self.child(node, name)) and any(map(is_huge, child.state)):
                    is_whole = False
                elif child:
                    queue.append(child)
        return Best(min(values, default=None), is_whole and not queue)


def metric_task(seed, has_preferences, reads_numbers):
    has_numbers = reads_numbers or seed % 4 == 0
    generator, random = Generator(seed, has_numbers, seed % 5 == 0), Random(seed)
    task = generator.task()

    def weighted(term, may_be_negative=True):
        weights = ("1", "2", "3", "0.5", "7") + ("-1", "-2.5") * may_be_negative
        return ("*", random.choice(weights), term)

    soft_goals = []
    for _ in range(random.randint(0, 3)):
        scope = ("?x",)[: random.random() < 0.3]
        soft_goals.append((random.choice("uv"), scope, generator.condition(scope)))
    soft_constraints = [
        (random.choice("vw"), generator.constraint()) for _ in range(random.randint(0, 2))
    ]
    name, scope, *_ = random.choice(task.schemas)
    soft_preconditions = [("w", name, generator.condition(scope))] * (random.random() < 0.3)
    terms = [weighted(("is-violated", name), name != "w") for name in "uvw"] * has_preferences
    tally = random.choice(("total-cost", "total-time")) if has_preferences else "total-cost"
    terms += [weighted((tally,), may_be_negative=False)] * (random.random() < 0.7)
    if reads_numbers:
        terms.append(weighted(generator.term(())))
        terms += [("*", generator.term(()), random.choice(terms)[2])] * (random.random() < 0.2)
    metric = "0"
    for term in terms:
        metric = ("+", metric, term)
    sign = random.choice((1, 1, -1))
    metric = metric if sign > 0 else ("-", "10", metric)
    plain = {member.name: getattr(task, member.name) for member in fields(NumericTask)}
    soft = (soft_goals, soft_constraints, soft_preconditions) if has_preferences else ((), (), ())
    return MetricTask(
        *plain.values(), *map(tuple, soft), ("+", "0", metric) if sign > 0 else metric, sign
    )


def _solvable(has_preferences, reads_numbers):
    seeds = strategies.integers(0, 2**32)
    tasks = seeds.map(lambda seed: metric_task(seed, has_preferences, reads_numbers))
    return tasks.filter(lambda task: task.best.value is not None)


preference_tasks, final_value_tasks = _solvable(True, False), _solvable(False, True)
metric_tasks = preference_tasks | final_value_tasks | _solvable(True, True)
