"""Random small tasks for the oracle to search. Nothing here uses aspplan."""

from decimal import Decimal
from itertools import product
from random import Random

from hypothesis import strategies
from oracle import VARIABLES, RandomTask

_COSTS = ("0 0 1 2 3 7", "0 0 1 2 3 7", "0 0.1 0.2 0.25 0.3 1.5")


class _Generator:
    def __init__(self, seed, adl):
        self.random = random = Random(seed)
        self.adl = adl
        arities = random.choice(([0] * 7, [0, 0, 1, 1], [0, 1, 1], [0, 0, 0, 1], [0, 1, 2]))
        most = 2 if 2 in arities else 5 if sum(arities) == 1 else 4
        self.objects = tuple("abcde"[: random.randint(2, most)])
        self.most_parameters = min(2 if len(self.objects) < 4 else 1, 2 * max(arities))
        # Objects of one type are often interchangeable; a type may have none.
        is_typed = random.random() < 0.5
        self.types = {
            name: random.choice(kinds) if is_typed else "object"
            for names, kinds in (
                (self.objects, ("big", "big", "small", "small", "thing", "object")),
                (VARIABLES, ("big", "small", "thing", "thing", "object")),
            )
            for name in names
        }
        self.costs = list(map(Decimal, random.choice(_COSTS).split()))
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
            variables = tuple(self.random.sample(VARIABLES, self.random.randint(1, 2)))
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
        """A recursive rule: through some object, through all, or along a chain of pairs."""
        kind = self.random.choice(("exists", "exists", "forall", "chain"))
        scope = ("?x", "?z") if kind == "chain" else ("?x",)
        side = self.condition((*scope, "?y"), 1)
        if kind == "forall":
            step = (kind, ("?y",), ("or", (name, "?y"), side))
        elif kind == "chain":
            step = (
                "exists",
                ("?y",),
                ("and", (name, "?x", "?y"), ("or", (name, "?y", "?z"), side)),
            )
        else:
            step = (kind, ("?y",), ("and", (name, "?y"), side))
        body = ("or", self.condition(scope, 1), step)
        self.readable[name] = len(scope)
        return name, scope, body

    def schema(self, name):
        random = self.random
        scope = VARIABLES[: random.randint(0, self.most_parameters)]
        pre = [self.condition(scope) for _ in range(random.randint(0, 2))]
        effects = [self.effect(scope) for _ in range(random.randint(1, 2))]
        effects += [
            ("not", condition)
            for condition in pre
            if condition[0] in self.basic and random.random() < 0.7
        ]
        return name, scope, ("and", *pre), ("and", *effects), random.choice(self.costs)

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
        has_metric = random.random() < 0.7
        task = RandomTask(
            self.objects, self.readable, rules, schemas, init, (), has_metric, self.types
        )
        # Most goals describe a distant state; random ones would be trivial or unsolvable.
        distant = [init]
        for state in distant:
            distant += [
                successor
                for successor in dict.fromkeys(task.graph[state].values())
                if successor not in distant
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


def tangled_task(seed):
    """A few atoms that one action requires, adds and deletes at once, also under conditions."""
    random = Random(seed)
    atoms = [(f"p{number}",) for number in range(random.randint(3, 5))]
    negative = random.choice((0, 0.15, 0.4))

    def literals(least, most, negative=negative):
        chosen = random.choices(atoms, k=random.randint(least, most))
        return ("and", *(("not", fact) if random.random() < negative else fact for fact in chosen))

    def schema(number):
        effects = [("when", literals(0, 1), literals(1, 1)) for _ in range(random.randint(0, 2))]
        effect = (*literals(1, 3), *effects)
        return f"act{number}", (), literals(0, 2, negative / 2), effect, random.randint(0, 3)

    schemas = list(map(schema, range(random.randint(2, 4))))
    init = frozenset(fact for fact in atoms if random.random() < 0.2)
    predicates, goal = {name: 0 for (name,) in atoms}, literals(2, 5, negative / 2)
    return RandomTask(("a",), predicates, [], schemas, init, goal, True, {"a": "object"})


_seeds = strategies.integers(0, 2**32)
strips_tasks = _seeds.map(lambda seed: random_task(seed, adl=False))
adl_tasks = _seeds.map(lambda seed: random_task(seed, adl=True))
any_tasks = strips_tasks | adl_tasks | _seeds.map(tangled_task)
