"""Random small tasks, and brute force on them. Nothing here uses aspplan.

Conditions and effects are nested tuples in the shape of their PDDL.
"""

import heapq
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, count, product
from random import Random

from hypothesis import strategies

_VARIABLES = ("?x", "?y", "?z", "?w")


@dataclass
class RandomTask:
    objects: tuple
    predicates: dict  # arity by name
    rules: list  # (name, parameters, body); negation is on earlier rules only
    schemas: list  # (name, parameters, precondition, effect, cost)
    init: frozenset
    goal: tuple
    has_metric: bool

    def pddl(self):
        declared = " ".join(text((name, *_VARIABLES[:n])) for name, n in self.predicates.items())
        rules = [f"(:derived {text((name, *xs))} {text(body)})" for name, xs, body in self.rules]
        actions = [
            f"(:action {name} :parameters {text(xs)} :precondition {text(pre)}\n"
            f" :effect (and {text(effect)} (increase (total-cost) {cost})))"
            for name, xs, pre, effect, cost in self.schemas
        ]
        body = "\n".join(rules + actions)
        metric = "(:metric minimize (total-cost))" if self.has_metric else ""
        return (
            f"(define (domain random) (:requirements :adl :action-costs :derived-predicates)\n"
            f"(:constants {' '.join(self.objects)}) (:predicates {declared})\n"
            f"(:functions (total-cost))\n{body})\n"
            f"(define (problem random) (:domain random)\n"
            f"(:init (= (total-cost) 0) {' '.join(map(text, sorted(self.init)))})\n"
            f"(:goal {text(self.goal)}) {metric})\n"
        )

    def __repr__(self):
        return self.pddl()

    def bindings(self, variables, binding):
        values = product(self.objects, repeat=len(variables))
        return [binding | dict(zip(variables, each, strict=True)) for each in values]

    def holds(self, formula, state, binding):
        match formula:
            case ("and", *parts):
                return all(self.holds(part, state, binding) for part in parts)
            case ("or", *parts):
                return any(self.holds(part, state, binding) for part in parts)
            case ("not", part):
                return not self.holds(part, state, binding)
            case ("imply", premise, conclusion):
                return self.holds(("or", ("not", premise), conclusion), state, binding)
            case ("forall" | "exists" as kind, variables, body):
                cases = (
                    self.holds(body, state, each) for each in self.bindings(variables, binding)
                )
                return all(cases) if kind == "forall" else any(cases)
            case ("=", left, right):
                return binding.get(left, left) == binding.get(right, right)
        return bound(formula, binding) in state

    def closed(self, state):
        """With the derived atoms."""
        state = set(state)
        for name, variables, body in self.rules:
            cases = self.bindings(variables, {})
            while (
                fresh := {bound((name, *variables), b) for b in cases if self.holds(body, state, b)}
                - state
            ):
                state |= fresh
        return state

    def literals(self, effect, state, binding):
        """The (atom, value) pairs of an effect, or of a conjunction of literals."""
        match effect:
            case ("and", *parts):
                return {each for part in parts for each in self.literals(part, state, binding)}
            case ("forall", variables, body):
                cases = self.bindings(variables, binding)
                return {each for case in cases for each in self.literals(body, state, case)}
            case ("when", condition, body):
                applies = self.holds(condition, state, binding)
                return self.literals(body, state, binding) if applies else set()
            case ("not", atom):
                return {(bound(atom, binding), False)}
        return {(bound(effect, binding), True)}

    @cached_property
    def actions(self):
        return {
            text(bound((name, *xs), binding)): (
                pre,
                effect,
                binding,
                cost if self.has_metric else 1,
            )
            for name, xs, pre, effect, cost in self.schemas
            for binding in self.bindings(xs, {})
        }

    def successors(self, state):
        full = self.closed(state)
        found = {}
        for name, (pre, effect, binding, _) in self.actions.items():
            if self.holds(pre, full, binding):
                changes = self.literals(effect, full, binding)
                kept = state - {atom for atom, value in changes if not value}
                found[name] = kept | {atom for atom, value in changes if value}
        return found

    @cached_property
    def graph(self):
        """Every reachable state, with its successors by action."""
        graph, waiting = {}, [self.init]
        while waiting:
            if (state := waiting.pop()) not in graph:
                graph[state] = self.successors(state)
                waiting += graph[state].values()
        return graph

    def is_goal(self, state):
        return self.holds(self.goal, self.closed(state), {})

    def is_plan(self, actions):
        state = self.init
        for action in actions:
            if (state := self.graph[state].get(action)) is None:
                return False
        return self.is_goal(state)

    def cheapest(self, unit=False):
        """Dijkstra's algorithm; None for an unsolvable task."""
        tickets, done = count(), set()
        queue = [(0, next(tickets), self.init)]
        while queue:
            cost, _, state = heapq.heappop(queue)
            if state not in done:
                done.add(state)
                if self.is_goal(state):
                    return cost
                for name, successor in self.graph[state].items():
                    price = 1 if unit else self.actions[name][3]
                    heapq.heappush(queue, (cost + price, next(tickets), successor))
        return None

    def fewest_steps(self):
        """Breadth first over all sets of STRIPS actions. A state is the literals known true."""
        atoms = [
            bound((p, *_VARIABLES[:n]), b)
            for p, n in self.predicates.items()
            for b in self.bindings(_VARIABLES[:n], {})
        ]
        actions = []
        for pre, effect, binding, _ in self.actions.values():
            changes = self.literals(effect, None, binding)
            makes = {
                (atom, value) for atom, value in changes if value or (atom, True) not in changes
            }
            actions.append(
                (self.literals(pre, None, binding), makes, {(a, not v) for a, v in makes})
            )
        goal = self.literals(self.goal, None, {})
        layer = {frozenset((atom, atom in self.init) for atom in atoms)}
        for steps in count():
            if any(goal <= state for state in layer):
                return steps
            layer = {after for state in layer for after in _after_steps(state, actions)}


def _after_steps(state, actions):
    steps = {(frozenset(), frozenset(), frozenset())}
    for pre, makes, breaks in actions:
        if pre <= state:
            fitting = [step for step in steps if not (step[0] & breaks or step[2] & pre)]
            steps |= {
                (needs | pre, made | makes, broken | breaks) for needs, made, broken in fitting
            }
    return {(state | made) - broken for _, made, broken in steps}


def text(item):
    return item if isinstance(item, str) else f"({' '.join(map(text, item))})"


def bound(atom, binding):
    return tuple(binding.get(term, term) for term in atom)


class _Generator:
    def __init__(self, seed, adl):
        self.random = random = Random(seed)
        self.adl = adl
        self.objects = ("a", "b", "c")[: random.choice((2, 2, 3))]
        arities = random.choice(([0] * 7, [0, 0, 1, 1], [0, 1, 1], [0, 0, 0, 0, 1], [0, 1, 2]))
        if 2 in arities:
            self.objects = self.objects[:2]
        self.basic = {f"p{number}": arity for number, arity in enumerate(arities)}
        self.readable = dict(self.basic)
        self.uses_constants = random.random() < 0.3  # without them, objects are often symmetric

    def atom(self, predicates, scope):
        terms = (*scope, *self.objects) if self.uses_constants else scope
        name = self.random.choice(
            [name for name, arity in predicates.items() if terms or not arity]
        )
        return (name, *(self.random.choice(terms) for _ in range(predicates[name])))

    def literal(self, predicates, scope, negative):
        atom = self.atom(predicates, scope)
        return ("not", atom) if self.random.random() < negative else atom

    def condition(self, scope, depth=2):
        kind = self.random.choice(
            ("atom", "atom", "and", "or", "not", "imply", "forall", "exists", "=")
        )
        if not (self.adl and depth) or kind == "atom" or (kind == "=" and not scope):
            return self.literal(self.readable, scope, 0.2)
        if kind == "=":
            return (kind, self.random.choice(scope), self.random.choice((*scope, "a")))
        if kind in ("forall", "exists"):
            variables = tuple(self.random.sample(_VARIABLES, self.random.randint(1, 2)))
            return (kind, variables, self.condition((*scope, *variables), depth - 1))
        return (kind, *(self.condition(scope, depth - 1) for _ in range(1 if kind == "not" else 2)))

    def effect(self, scope, depth=2):
        kind = self.random.choice(("literal", "literal", "literal", "when", "when", "forall"))
        if not (self.adl and depth) or kind == "literal":
            return self.literal(self.basic, scope, 0.3)
        if kind == "forall":
            return (kind, ("?z",), self.effect((*scope, "?z"), depth - 1))
        parts = [self.effect(scope, depth - 1) for _ in range(self.random.randint(1, 2))]
        return (kind, self.condition(scope, 1), ("and", *parts))

    def rule(self, name):
        step = ("exists", ("?y",), ("and", (name, "?y"), self.condition(("?x", "?y"), 1)))
        body = ("or", self.condition(("?x",), 1), step)
        self.readable[name] = 1
        return name, ("?x",), body

    def schema(self, name):
        random = self.random
        scope = _VARIABLES[: random.randint(0, min(2, max(self.basic.values()) * 2))]
        pre = [self.condition(scope) for _ in range(random.randint(0, 2))]
        effects = [self.effect(scope) for _ in range(random.randint(1, 2))]
        effects += [
            ("not", each) for each in pre if each[0] in self.basic and random.random() < 0.7
        ]
        return name, scope, ("and", *pre), ("and", *effects), random.choice((0, 0, 1, 2, 3, 7))

    def task(self):
        random = self.random
        rules = [
            self.rule(f"d{number}") for number in range(random.choice((0, 0, 1, 2)) * self.adl)
        ]
        schemas = [self.schema(f"act{number}") for number in range(random.randint(3, 7))]
        atoms = [
            (p, *terms) for p, n in self.basic.items() for terms in product(self.objects, repeat=n)
        ]
        whole = {name for name in self.basic if random.random() < 0.3}
        alike = random.random() < 0.5
        init = frozenset(a for a in atoms if (a[0] in whole if alike else random.random() < 0.3))
        task = RandomTask(
            self.objects, self.readable, rules, schemas, init, (), random.random() < 0.7
        )
        # Most goals describe a distant state; random ones would be trivial or unsolvable.
        distant = [init]
        for state in distant:
            distant += [
                each for each in dict.fromkeys(task.graph[state].values()) if each not in distant
            ]
        target = set(random.choice(distant[-3:]))
        if random.random() < 0.25:
            target ^= {random.choice(atoms)}
        goals = [
            a if a in target else ("not", a)
            for a in atoms
            if random.random() < 0.5 + 0.4 * (a in target)
        ]
        task.goal = ("and", *goals, *[self.condition(())] * (self.adl and random.random() < 0.4))
        return task


def random_task(seed, adl):
    return _Generator(seed, adl).task()


_seeds = strategies.integers(0, 2**32)
strips_tasks = _seeds.map(lambda seed: random_task(seed, adl=False))
adl_tasks = _seeds.map(lambda seed: random_task(seed, adl=True))
any_tasks = strips_tasks | adl_tasks


def edges_of(cover):
    """The edges that a cover forbids, from its public lists."""
    inside = [{vertex} for vertex in range(len(cover.vertices))]
    for group in cover.groups:
        inside.append(set().union(*(inside[member] for member in group)))
    return {
        (min(ends), max(ends))
        for constraint in cover.constraints
        for one, other in combinations(constraint, 2)
        for ends in product(inside[one], inside[other])
    }
