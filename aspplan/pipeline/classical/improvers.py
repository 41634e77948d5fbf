"""The engines that only look for cheaper plans, and their share beside those that seek a proof."""

from aspplan.pipeline.context import GroundContext
from aspplan.portfolios.classical import IMPROVERS
from aspplan.search.classical.beam_search import BeamSearch
from aspplan.search.classical.model import ClassicalModel
from aspplan.search.classical.neighbourhood import Neighbourhood
from aspplan.solving.engine import Engine, Turns
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.portfolio import Portfolio
from aspplan.support.work import MILLISECOND, Work
from aspplan.task import Steps

# The improvers have their row's weight where plan and bound nearly meet. They gain this much with
# the square of the gap between the two, since a proof is then unlikely.
_MORE_AT_FULL_GAP = 5
# Once they have gained nothing for this long and for as long again as their last gain took, they
# lose weight, the more the nearer a proof is.
_PATIENCE = 300 * MILLISECOND


def improvers(context: GroundContext) -> Portfolio[Steps]:
    shared = ClassicalModel(context.problem), context.monitor, context.seed
    engines = {"neighbourhood-search": Neighbourhood(*shared), "beam-search": BeamSearch(*shared)}
    return context.portfolio(IMPROVERS, engines)


class ImproversBesideProofs(Engine[Steps]):
    """The improvers as one engine, whose weight follows the gap and their recent gains."""

    def __init__(self, context: GroundContext) -> None:
        self._context = context
        self._work: Work = 0
        self._work_at_last_gain: Work = 0

    def turns(self, incumbent: Incumbent[Steps]) -> Turns:
        self._incumbent, best = incumbent, incumbent.upper_bound
        for work in improvers(self._context).turns(incumbent):
            self._work += work
            if incumbent.upper_bound < best:
                best, self._work_at_last_gain = incumbent.upper_bound, self._work
            yield work

    def reweigh(self, weight: float) -> float:
        gap = float(1 - self._incumbent.lower_bound / max(1, self._incumbent.upper_bound))
        recency = min(1, (2 * self._work_at_last_gain + _PATIENCE) / max(1, self._work)) ** 2
        return (weight + _MORE_AT_FULL_GAP * gap**2) * max(recency, gap**2)
