"""An engine that looks for an invariant which the goal would break."""

from collections.abc import Iterator

from aspplan.search.invariants.changes import FactChanges
from aspplan.search.invariants.counting import megabytes_for_counting, refute_by_counting
from aspplan.search.invariants.parity import refute_by_parity
from aspplan.search.packed.abstraction import Abstraction
from aspplan.solving.engine import Engine, Turns, metered
from aspplan.solving.incumbent import Incumbent
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Steps

_WORK_PER_TURN = 5 * MILLISECOND


class InvariantProofs(Engine[Steps]):
    """An engine that tries parity and then counting, and retires if neither refutes the task."""

    def __init__(self, abstraction: Abstraction) -> None:
        self._abstraction = abstraction

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        yield self._abstraction.set_up_work
        unpaid: Work = 0
        for work in metered(self._abstraction.meter, self._pieces()):
            if (unpaid := unpaid + work) > _WORK_PER_TURN:
                yield unpaid
                unpaid = 0

    def _pieces(self) -> Iterator[None]:
        abstraction, meter = self._abstraction, self._abstraction.meter
        variables, transitions = abstraction.variables, []
        for variable in range(len(variables)):
            transitions.append(abstraction.transitions[variable])
            self.megabytes = abstraction.transitions.bytes / 2**20
            yield
        changes = FactChanges(variables, transitions)
        meter.add(30 * len(variables), entries=10 * len(changes.of_action.values))
        self.megabytes += changes.facts**2 / 4 / 2**20
        meter.work += _WORK_PER_TURN  # ends the turn, so that a task too large retires here
        yield
        yield from refute_by_parity(changes, meter)
        self.megabytes += megabytes_for_counting(changes)
        meter.work += _WORK_PER_TURN
        yield
        yield from refute_by_counting(changes, meter)
