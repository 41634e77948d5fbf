"""Random small tasks with durative actions, and brute force over whole times.

Nothing here uses aspplan. A condition is a literal `(atom, truth)`, `("or", one, other)` or
`(">=", least)` on the number x. An effect is a condition or None, with a literal or an update of x.
"""

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, product
from random import Random
from typing import NamedTuple

from hypothesis import strategies

OBJECTS = ("a", "b")
_UPDATES = {"increase": 1, "decrease": -1, "assign": 0}
_MOST_RUNNING, _MOST_NODES, _LARGEST = 3, 1_500, 4


class Action(NamedTuple):
    """Without a duration it is instantaneous, and has only what stands at its start."""

    name: str
    parameters: tuple
    duration: int | None
    conditions: tuple  # at start, over all, at end
    effects: tuple  # at start, at end

    @property
    def call(self):
        return f"({' '.join((self.name, *self.parameters))})"


def _bound(part, names):
    if isinstance(part, tuple):
        return tuple(_bound(element, names) for element in part)
    return (
        " ".join(names.get(word, word) for word in part.split()) if isinstance(part, str) else part
    )


def _text(part):
    match part:
        case ("or", one, other):
            return f"(or {_text(one)} {_text(other)})"
        case (">=" | "increase" | "decrease" | "assign" as word, number):
            return f"({word} (x) {number})"
    return f"({part[0]})" if part[1] else f"(not ({part[0]}))"


def _holds(condition, state):
    if condition[0] == "or":
        return _holds(condition[1], state) or _holds(condition[2], state)
    return (
        state[1] >= condition[1]
        if condition[0] == ">="
        else (condition[0] in state[0]) == condition[1]
    )


def _reads(condition):
    if condition[0] == "or":
        return _reads(condition[1]) | _reads(condition[2])
    return {"x" if condition[0] == ">=" else condition[0]}


def _happened(state, events):
    """The state after simultaneous events, each its conditions and effects; None if they fail."""
    uses, fired = [], []
    for conditions, effects in events:
        if not all(_holds(condition, state) for condition in conditions):
            return None
        read = [*conditions, *(when for when, _ in effects if when)]
        used = {(atom, "reads") for condition in read for atom in _reads(condition)}
        for when, change in effects:
            if not when or _holds(when, state):
                fired.append(change)
                used.add(
                    ("x", abs(_UPDATES[change[0]]))
                    if change[0] in _UPDATES
                    else (change[0], str(change[1]))
                )
        for other in uses:
            if any(
                a == b and (one != two or one == 0) for (a, one), (b, two) in product(used, other)
            ):
                return None
        uses.append(used)
    literals = [change for change in fired if change[0] not in _UPDATES]
    atoms = state[0] - {atom for atom, _ in literals} | {atom for atom, truth in literals if truth}
    number = state[1]
    for kind, amount in (change for change in fired if change[0] in _UPDATES):
        number = amount if kind == "assign" else number + _UPDATES[kind] * amount
    return frozenset(atoms), number


@dataclass(repr=False)
class TemporalTask:
    schemas: list
    initial: tuple  # the true atoms, and x
    timed: dict  # the literals of each time
    goal: tuple

    def __repr__(self):
        return self.pddl()

    @property
    def actions(self):
        return [
            Action(*_bound(tuple(schema), dict(zip(schema.parameters, objects, strict=True))))
            for schema in self.schemas
            for objects in product(OBJECTS, repeat=len(schema.parameters))
        ]

    @property
    def has_conditional_effects(self):
        return any(
            when for schema in self.schemas for effects in schema.effects for when, _ in effects
        )

    def domain(self):
        flags = ":adl :fluents :durative-actions :timed-initial-literals"
        lines = [f"(define (domain d) (:requirements {flags}) (:constants {' '.join(OBJECTS)})"]
        lines.append("(:predicates (p) (q) (r) (u ?o)) (:functions (x))")
        for name, parameters, duration, conditions, effects in self.schemas:
            tags = ("(at start {})", "(over all {})", "(at end {})") if duration else ("{}",) * 3
            condition = [
                tag.format(_text(condition))
                for tag, required in zip(tags, conditions, strict=True)
                for condition in required
            ]
            effect = [
                f"(when {tag.format(_text(when))} {tag.format(_text(change))})"
                if when
                else tag.format(_text(change))
                for tag, changes in zip(tags[::2], effects, strict=True)
                for when, change in changes
            ]
            head = f"(:{'durative-' * bool(duration)}action {name}"
            head += f" :parameters ({' '.join(parameters)})"
            head += (
                f" :duration (= ?duration {duration}) :condition" if duration else " :precondition"
            )
            lines.append(f"{head} (and {' '.join(condition)}) :effect (and {' '.join(effect)}))")
        return "\n".join(lines) + ")\n"

    def problem(self):
        facts = [f"({atom})" for atom in sorted(self.initial[0])] + [f"(= (x) {self.initial[1]})"]
        facts += [
            f"(at {time} {_text(literal)})"
            for time, literals in self.timed.items()
            for literal in literals
        ]
        goal = " ".join(map(_text, self.goal))
        return f"(define (problem t) (:domain d) (:init {' '.join(facts)}) (:goal (and {goal})))"

    def pddl(self):
        return self.domain() + self.problem()

    def _tick(self, time, state, running, starting):
        """The state and the running actions after one instant, each with the time it has left."""
        events = (
            [((), [(None, literal) for literal in self.timed[time]])] if time in self.timed else []
        )
        events += [
            (action.conditions[2], action.effects[1]) for action, left in running if not left
        ]
        events += [(action.conditions[0], action.effects[0]) for action in starting]
        running = [(action, left) for action, left in running if left]
        running += [(action, action.duration) for action in starting if action.duration]
        if (state := _happened(state, events)) is None:
            return None
        if not all(
            _holds(invariant, state) for action, _ in running for invariant in action.conditions[1]
        ):
            return None
        return state, tuple(
            sorted(
                ((action, left - 1) for action, left in running),
                key=lambda run: (run[0].call, run[1]),
            )
        )

    def end_of(self, plan):
        """The last state of a list of times with actions, or None if it does not execute."""
        node = self.initial, ()
        for time in range(
            1 + max([0, *self.timed, *(start + (action.duration or 0) for start, action in plan)])
        ):
            if (
                node := self._tick(time, *node, [action for start, action in plan if start == time])
            ) is None:
                return None
        return node[0]

    def is_plan(self, plan):
        end = self.end_of(plan)
        return end is not None and all(_holds(goal, end) for goal in self.goal)

    def _ends_well(self, time, node):
        """Whether the goal holds after the timed literals from this time on."""
        for later in range(time, 1 + max([0, *self.timed])):
            node = self._tick(later, *node, ())
        return all(_holds(goal, node[0]) for goal in self.goal)

    def least_makespan(self):
        """Of the plans on whole times that it finds, with a few actions at once; else None."""
        layer, seen, actions = [(self.initial, ())], set(), self.actions
        if self._ends_well(0, layer[0]):
            return 0
        for time in range(100):
            following = []
            for state, running in layer:
                ready = [
                    action
                    for action in actions
                    if all(_holds(condition, state) for condition in action.conditions[0])
                ]
                for size in range(1 + min(2, _MOST_RUNNING - len(running))):
                    for starting in combinations_with_replacement(ready, size):
                        node = self._tick(time, state, running, starting)
                        key = node, min(time, 1 + max([0, *self.timed]))
                        if node and key not in seen and abs(node[0][1]) <= _LARGEST:
                            if not node[1] and self._ends_well(time + 1, node):
                                return time
                            seen.add(key)
                            following.append(node)
                if len(seen) > _MOST_NODES:
                    return None
            layer = following
        return None

    def random_plan(self, random, tries=12):
        """One that executes, whatever the goal."""
        plan, actions = [], self.actions
        for _ in range(tries):
            longer = [*plan, (random.randrange(8), random.choice(actions))]
            plan = longer if self.end_of(longer) is not None else plan
        return plan


def trips_val(plan):
    """VAL's test for interference goes wrong, either way, where an event changes an atom twice."""
    atoms = (
        [change[0] for _, change in effects] for _, action in plan for effects in action.effects
    )
    return any(len(set(changed)) < len(changed) for changed in atoms)


def plan_text(plan):
    lines = (
        f"{start}: {action.call}" + f" [{action.duration}]" * bool(action.duration)
        for start, action in sorted(plan, key=lambda entry: entry[0])
    )
    return "\n".join([*lines, ""])


def _task(seed, most_parameters):
    random = Random(seed)
    has_number, has_adl = random.random() < 0.3, random.random() < 0.3

    def literal(terms, positive=0.7):
        return random.choice(
            ["p", "q", "r", *(f"u {term}" for term in terms)]
        ), random.random() < positive

    def condition(terms):
        if has_number and random.random() < 0.3:
            return ">=", random.randint(1, 2)
        return (
            ("or", literal(terms), literal(terms))
            if has_adl and random.random() < 0.3
            else literal(terms)
        )

    def effects(terms, count):
        changes = [literal(terms, 0.6) for _ in range(count)]
        changes += [(random.choice(list(_UPDATES)), 1)] * (has_number and random.random() < 0.5)
        return tuple(
            (condition(terms) if has_adl and random.random() < 0.3 else None, change)
            for change in changes
        )

    schemas = []
    for number in range(random.randint(2, 3)):
        parameters = ("?i", "?j")[: random.randint(0, most_parameters)]
        terms = parameters * 2 or ("a",)
        duration = random.choice((3, 3, 6) if not number else (3, 3, 6, None))
        counts = [
            random.choice(choices)
            for choices in ((0, 1, 1), (0, 0, 1), (0, 0, 0, 1), (0, 1, 2), (1, 1, 2))
        ]
        counts = counts if duration else [counts[0], 0, 0, counts[4], 0]
        conditions = tuple(tuple(condition(terms) for _ in range(count)) for count in counts[:3])
        both = effects(terms, counts[3]), effects(terms, counts[4]) if duration else ()
        schemas.append(Action(f"act{number}", parameters, duration, conditions, both))
    atoms = ["p", "q", "r", "u a", "u b"]
    timed = {
        time: [literal(OBJECTS, 0.5)]
        for time in random.sample(range(1, 11), random.choice((0, 0, 1, 2)))
    }
    task = TemporalTask(
        schemas,
        (frozenset(random.sample(atoms, random.randint(0, 3))), random.randint(0, 1)),
        timed,
        (),
    )
    # The goal is mostly what some plan has changed, and else anything.
    end, idle = task.end_of(task.random_plan(random)), task.end_of([])
    goal = [(atom, atom in end[0]) for atom in sorted(end[0] ^ idle[0])] + [
        (">=", min(end[1], 3))
    ] * (end[1] > idle[1])
    if not goal or random.random() < 0.25:
        goal.append((atom := random.choice(atoms), atom not in idle[0]))
    return replace(task, goal=tuple(goal))


def temporal_tasks(most_parameters=0):
    return strategies.integers(0, 2**32).map(lambda seed: _task(seed, most_parameters))
