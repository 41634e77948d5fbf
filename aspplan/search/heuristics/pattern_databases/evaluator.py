"""The pattern databases as an evaluator of packed states."""

from aspplan.search.heuristics.evaluator import Batch, Evaluation, Evaluator
from aspplan.search.heuristics.pattern_databases.lookup import Lookup
from aspplan.search.spaces.packed_space import PackedSpace


class PatternEvaluator(Evaluator):
    """Looks states up in the databases as they stood at one time."""

    is_admissible = True

    def __init__(self, space: PackedSpace, lookup: Lookup) -> None:
        self._space = space
        self.lookup = lookup

    def evaluate(self, batch: Batch) -> Evaluation:
        values = self._space.values(batch.rows, self.lookup.variables)
        return Evaluation(*self.lookup.evaluate(values))
