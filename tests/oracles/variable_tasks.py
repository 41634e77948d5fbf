"""Random small tasks made of finite-domain variables, so that they are rich in mutex cliques.

Some variables exist once for each object. Objects are then interchangeable, often but for their
initial values.
"""

from decimal import Decimal
from random import Random

from hypothesis import strategies
from oracle import RandomTask


def variable_task(seed):
    random = Random(seed)
    objects = tuple("abc"[: random.randint(2, 3)])
    shapes = [(0, random.randint(2, 3)) for _ in range(random.randint(1, 5 - len(objects)))]
    shapes += [(1, random.randint(2, 3))] + [(1, 2)] * (len(objects) == 2 and len(shapes) < 3)
    has_conditions = random.random() < 0.3

    def atom(variable, value, name="?x"):
        return (f"v{variable}-{value}", *[name] * shapes[variable][0])

    def any_atom():
        variable = random.randrange(len(shapes))
        return atom(variable, random.randrange(shapes[variable][1]))

    def schema(number):
        pre, effects = [], []
        for variable in random.sample(range(len(shapes)), random.randint(1, min(3, len(shapes)))):
            old, new = (
                atom(variable, held) for held in random.sample(range(shapes[variable][1]), 2)
            )
            kind = random.choice(["move"] * 8 + ["read"] * 3 * bool(effects) + ["empty", "wipe"])
            pre += [old] * (kind != "wipe")
            effects += [("not", old)] * (kind != "read") + [new] * (kind == "move")
            if has_conditions and kind == "move" and random.random() < 0.4:
                condition = ("and", pre.pop(), random.choice((any_atom(), ("not", any_atom()))))
                effects[-2:] = [("when", condition, ("and", *effects[-2:]))]
        cost = Decimal(random.choice((0, 1, 1, 2, 5)))
        return f"act{number}", ("?x",), ("and", *pre), ("and", *effects), cost

    def some_values(share, are_alike):
        atoms = set()
        for variable, (_, size) in enumerate(shapes):
            common = random.randrange(size)
            if random.random() < share:
                names = objects[: len(objects) if shapes[variable][0] else 1]
                values = [common if are_alike else random.randrange(size) for _ in names]
                atoms |= {atom(variable, *pair) for pair in zip(values, names, strict=True)}
        return atoms

    predicates = {
        f"v{variable}-{value}": arity
        for variable, (arity, size) in enumerate(shapes)
        for value in range(size)
    }
    schemas = [schema(number) for number in range(random.randint(8, 18))]
    init = frozenset(some_values(1, random.random() < 0.5))
    goal = ("and", *sorted(some_values(0.7, random.random() < 0.8)))
    types = dict.fromkeys((*objects, "?x"), "object")
    return RandomTask(objects, predicates, [], schemas, init, goal, random.random() < 0.7, types)


variable_tasks = strategies.integers(0, 2**32).map(variable_task)
