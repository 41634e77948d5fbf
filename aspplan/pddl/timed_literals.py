"""Check the timed initial literals and numbers of a problem, such as `(at 10 (open shop))`."""

from collections import defaultdict
from fractions import Fraction

from aspplan.model.expressions import ASSIGN, Atom, FunctionTerm
from aspplan.model.forms import Form, Node, Word, malformed
from aspplan.model.formulas import TRUE, Literal
from aspplan.model.lifted import Schema, TimedChange, Update
from aspplan.pddl.conditions import NUMBER
from aspplan.pddl.declarations import Declarations
from aspplan.pddl.findings import Findings
from aspplan.pddl.initial_state import read_initial


def split_by_time(
    items: list[Node], findings: Findings
) -> tuple[list[Node], dict[Fraction, list[Node]]]:
    """The facts without a time, and the others by their times in rising order."""
    plain, timed, waiting = [], defaultdict[Fraction, list[Node]](list), items[::-1]
    while waiting:
        item = waiting.pop()
        if not isinstance(item, Form) or len(item) < 2 or isinstance(item[-1], Word):
            plain.append(item)
        elif item.head == "and":
            waiting += reversed(item[1:])
        elif item.head == "at" and len(item) > 2:
            with findings.skipping(item):
                if not isinstance(item[1], Word) or not NUMBER.fullmatch(item[1]):
                    raise malformed(item[1], "expected a time, as in (at 10 (open shop))")
                timed[Fraction(item[1])] += item[2:]
        else:
            plain.append(item)
    return plain, dict(sorted(timed.items()))


def read_timed(
    timed: dict[Fraction, list[Node]],
    declared: Declarations,
    truths: dict[Atom, bool],
    values: dict[Atom, Fraction],
) -> tuple[TimedChange, ...]:
    """The changes from time 0 on. Earlier ones have happened, and go into `truths` and `values`."""
    changes = []
    for time, items in timed.items():
        new_truths, new_values = read_initial(items, declared)
        if time < 0:
            truths |= new_truths
            values |= new_values
            continue
        literals = [Literal(*atom, truth) for atom, truth in new_truths.items()]
        updates = tuple(
            Update((), TRUE, ASSIGN, FunctionTerm(*atom), value)
            for atom, value in new_values.items()
        )
        changes.append(
            TimedChange(time, Schema("", (), TRUE, literals, [], Fraction(0), None, updates))
        )
    return tuple(changes)
