"""The pattern databases as an evaluator."""

from aspplan.search.heuristics.evaluator import Batch, Evaluation, Evaluator
from aspplan.search.heuristics.packed_batch import packed_rows
from aspplan.search.heuristics.pattern_databases.heuristic import PatternHeuristic
from aspplan.search.spaces.packed_space import PackedSpace


class PatternEvaluator(Evaluator):
    """Looks states up in the databases as they now stand."""

    is_admissible = True

    def __init__(self, space: PackedSpace, heuristic: PatternHeuristic) -> None:
        self._space, self._heuristic, self.unit = space, heuristic, heuristic.unit

    @property
    def version(self) -> object:
        return self._heuristic.lookup

    def evaluate(self, batch: Batch) -> Evaluation:
        lookup = self._heuristic.lookup
        values = self._space.values(packed_rows(batch, self._space), lookup.variables)
        return Evaluation(*lookup.evaluate(values))
