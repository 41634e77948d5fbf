from helpers import FERRY, sources

from aspplan.asp.controller import Controller
from aspplan.options import Options
from aspplan.pipeline.stages import Pipeline
from aspplan.solving.monitor import Monitor
from aspplan.support.work import Meter


def test_threads_and_seed_reach_clingo():
    problem = Pipeline(sources(*FERRY)).problem_after_h2(Options())
    controller = Controller(problem, "", Options(threads=3, seed=7), Monitor(), Meter())
    configuration = controller.control.configuration
    assert (configuration.solve.parallel_mode, configuration.solver.seed) == ("3,compete", "7")
