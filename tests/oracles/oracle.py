"""Small tasks, and brute force on them. Nothing here uses aspplan.

Conditions and effects are nested tuples in the shape of their PDDL.
"""

import heapq
import math
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import count, product

VARIABLES = ("?x", "?y", "?z", "?w")
PARENTS = {"thing": "object", "big": "thing", "small": "thing"}


@dataclass
class RandomTask:
    objects: tuple
    predicates: dict  # arity by name
    rules: list  # (name, parameters, body); negation is on earlier rules only
    schemas: list  # (name, parameters, precondition, effect, cost)
    init: frozenset
    goal: tuple
    has_metric: bool
    types: dict  # of each object, and of each variable wherever it is declared

    def declared(self, names):
        return " ".join(f"{name} - {self.types[name]}" for name in names)

    def written(self, formula):
        match formula:
            case ("forall" | "exists" as kind, variables, body):
                return f"({kind} ({self.declared(variables)}) {self.written(body)})"
            case (*parts,):
                return f"({' '.join(map(self.written, parts))})"
        return formula

    def pddl(self):
        declared = " ".join(
            text((name, *(f"{variable} - object" for variable in VARIABLES[:n])))
            for name, n in self.predicates.items()
        )
        rules = [
            f"(:derived ({name} {self.declared(xs)}) {self.written(body)})"
            for name, xs, body in self.rules
        ]
        actions = [
            f"(:action {name} :parameters ({self.declared(xs)}) :precondition {self.written(pre)}\n"
            f" :effect (and {self.written(effect)} (increase (total-cost) {cost})))"
            for name, xs, pre, effect, cost in self.schemas
        ]
        body = "\n".join(rules + actions)
        metric = "(:metric minimize (total-cost))" if self.has_metric else ""
        return (
            f"(define (domain random) (:requirements :adl :action-costs :derived-predicates)\n"
            f"(:types big small - thing thing)\n"
            f"(:constants {self.declared(self.objects)}) (:predicates {declared})\n"
            f"(:functions (total-cost))\n{body})\n"
            f"(define (problem random) (:domain random)\n"
            f"(:init (= (total-cost) 0) {' '.join(map(text, sorted(self.init)))})\n"
            f"(:goal {self.written(self.goal)}) {metric})\n"
        )

    def __repr__(self):
        return self.pddl()

    @cached_property
    def objects_of(self):
        found = {name: [] for name in ("object", *PARENTS)}
        for name in self.objects:
            kind = self.types[name]
            while kind:
                found[kind].append(name)
                kind = PARENTS.get(kind)
        return found

    def bindings(self, variables, binding):
        values = product(*(self.objects_of[self.types[name]] for name in variables))
        return [binding | dict(zip(variables, objects, strict=True)) for objects in values]

    def holds(self, formula, state, binding):
        if formula[0] in self.predicates:
            return bound(formula, binding) in state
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
                    self.holds(body, state, case) for case in self.bindings(variables, binding)
                )
                return all(cases) if kind == "forall" else any(cases)
            case ("=", left, right):
                return binding.get(left, left) == binding.get(right, right)
        raise ValueError(f"unknown condition {formula}")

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
                return {
                    literal for part in parts for literal in self.literals(part, state, binding)
                }
            case ("forall", variables, body):
                cases = self.bindings(variables, binding)
                return {literal for case in cases for literal in self.literals(body, state, case)}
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

    @cached_property
    def plainly_needs(self):
        """For each action, the atoms at the top of its precondition: a quick first test."""
        return {
            name: {
                bound(conjunct, binding)
                for conjunct in pre[1:]
                if pre[0] == "and" and conjunct[0] in self.predicates
            }
            for name, (pre, _, binding, _) in self.actions.items()
        }

    @cached_property
    def successors(self):
        return cache(self._successors)

    def _successors(self, state):
        full, needs = self.closed(state), self.plainly_needs
        found = {}
        for name, (pre, effect, binding, _) in self.actions.items():
            if needs[name] <= full and self.holds(pre, full, binding):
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
            if (state := self.successors(state).get(action)) is None:
                return False
        return self.is_goal(state)

    def cheapest(self, unit=False):
        cost = self.cheapest_exactly(unit)
        return None if cost is None else float(cost)

    def cheapest_exactly(self, unit=False):
        """Dijkstra's algorithm; None for an unsolvable task."""
        tickets, done = count(), set()
        queue = [(0, next(tickets), self.init)]
        while queue:
            cost, _, state = heapq.heappop(queue)
            if state not in done:
                done.add(state)
                if self.is_goal(state):
                    return cost
                for name, successor in self.successors(state).items():
                    price = 1 if unit else self.actions[name][3]
                    heapq.heappush(queue, (cost + price, next(tickets), successor))
        return None

    def cheapest_apart_from(self, plans):
        """The least cost of a plan that leaves out an action of each of these, or None."""
        # A multiset of actions is the set of each action with each count up to its own.
        plans = [
            {(name, plan[:position].count(name)) for position, name in enumerate(plan)}
            for plan in map(list, plans)
        ]
        uses = {
            name: sorted({use for plan in plans for use in plan if use[0] == name})
            for name in self.actions
        }
        tickets, done = count(), {}
        queue = [(0, next(tickets), self.init, frozenset())]
        while queue:
            cost, _, state, taken = heapq.heappop(queue)
            # An earlier visit was no dearer. If it had taken no more, this one can gain nothing.
            if not any(map(taken.issuperset, (*plans, *done.setdefault(state, [])))):
                done[state].append(taken)
                if self.is_goal(state):
                    return float(cost)
                for name, successor in self.successors(state).items():
                    more = [use for use in uses[name] if use not in taken][:1]
                    after = cost + self.actions[name][3]
                    heapq.heappush(queue, (after, next(tickets), successor, taken.union(more)))
        return None

    def cheapest_within(self):
        """For 0, 1, 2... steps of STRIPS actions, the cheapest plan with no more, or None.

        It tries all sets of actions. A state is the literals known to be true.
        """
        atoms = [
            (p, *terms)
            for p, n in self.predicates.items()
            for terms in product(self.objects, repeat=n)
        ]
        actions = []
        for pre, effect, binding, cost in self.actions.values():
            changes = self.literals(effect, None, binding)
            makes = {
                (atom, value) for atom, value in changes if value or (atom, True) not in changes
            }
            breaks = {(atom, not value) for atom, value in makes}
            actions.append((self.literals(pre, None, binding), makes, breaks, cost))
        goal = self.literals(self.goal, None, {})
        costs = fresh = {frozenset((atom, atom in self.init) for atom in atoms): 0}
        while True:
            yield min((float(cost) for state, cost in costs.items() if goal <= state), default=None)
            before = dict(costs)
            for state, cost in list(fresh.items()):
                for after, price in _after_steps(state, actions):
                    costs[after] = min(costs.get(after, math.inf), cost + price)
            fresh = {state: cost for state, cost in costs.items() if cost != before.get(state)}

    def fewest_steps(self):
        return next(steps for steps, cost in enumerate(self.cheapest_within()) if cost is not None)


def _after_steps(state, actions):
    steps = {
        (frozenset(), frozenset(), frozenset()): 0
    }  # the least cost by needs, makes and breaks
    for pre, makes, breaks, cost in actions:
        for (needs, made, broken), paid in (
            list(steps.items()) if pre <= state and makes - state else ()
        ):
            if not (needs & breaks or broken & pre):
                step = needs | pre, made | makes, broken | breaks
                steps[step] = min(steps.get(step, math.inf), paid + cost)
    return [((state | made) - broken, cost) for (_, made, broken), cost in steps.items()]


def text(item):
    return item if isinstance(item, str) else f"({' '.join(map(text, item))})"


def bound(atom, binding):
    return tuple(map(binding.get, atom, atom))
