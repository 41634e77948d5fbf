"""How a search hands in a sequence of actions: first as it is, then shortened."""

from aspplan.plans.action_elimination import tidy_sequence
from aspplan.plans.deordering import schedule
from aspplan.solving.incumbent import Incumbent
from aspplan.solving.monitor import Monitor
from aspplan.solving.problem import Problem
from aspplan.task import Steps


def offer_sequence(
    incumbent: Incumbent[Steps], problem: Problem, monitor: Monitor, actions: list[int]
) -> None:
    incumbent.draft(lambda: schedule(problem, actions))
    monitor.begin("shortening")
    incumbent.offer(tidy_sequence(problem, actions))
