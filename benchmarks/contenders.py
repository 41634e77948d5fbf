"""The planners that are compared, each with its command and the goal that it is judged by."""

import sys
from typing import NamedTuple

from aspplan.batch.comparison import MakeJob
from aspplan.options import Limits, Options
from benchmarks import harness, peers
from benchmarks.peers import DOMAIN, PLAN, PROBLEM

ANY_PLAN, FEWEST_STEPS, CHEAPEST = "any plan", "fewest steps", "cheapest, proven"
ANYTIME, NUMERIC = "best plan at the limit", "any plan, with numbers"
TEMPORAL = "best schedule at the limit"
PROVEN = (FEWEST_STEPS, CHEAPEST)  # the goals at which only a plan with a proof counts
LAMA, LM_CUT = "Fast Downward lama-first", "Fast Downward A* with LM-cut"
ANYTIME_LAMA = "Fast Downward lama"
OUR_ANY_PLAN, OUR_CHEAPEST = "aspplan --mode fast", "aspplan --mode cost"
ENHSP = "ENHSP -planner sat-hmrphj"
NOLAN = "Scorpion --alias nolan"
_COMPETITION_SECONDS = 1800  # the limit for which Scorpion's alias sets its times


class Contender(NamedTuple):
    """A planner in one configuration, with the goal that it is judged by: a row of a table."""

    label: str
    goal: str
    make_job: MakeJob


def contenders(seconds: int) -> list[Contender]:
    """aspplan, and every peer that is installed."""
    makers = _ours, _madagascar, _fast_downward, _scorpion, _symk, _enhsp, _lpg, _popf
    return [contender for make in makers for contender in make(seconds)]


def _ours(seconds: int) -> list[Contender]:
    return [
        Contender(label, goal, harness.ours(options, seconds))
        for label, goal, options in (
            (OUR_ANY_PLAN, ANY_PLAN, Options("fast")),
            ("aspplan --mode fast --engine states", ANY_PLAN, Options("fast", engine="states")),
            ("aspplan --mode fast --engine clingo", ANY_PLAN, Options("fast", engine="clingo")),
            ("aspplan --mode steps", FEWEST_STEPS, Options("steps")),
            ("aspplan --paper", FEWEST_STEPS, Options.given(paper=True)),
            (OUR_CHEAPEST, CHEAPEST, Options("cost")),
            (OUR_CHEAPEST, ANYTIME, Options("cost")),
            (OUR_ANY_PLAN, NUMERIC, Options("fast")),
            (OUR_CHEAPEST, TEMPORAL, Options("cost")),
        )
    ]


def _fast_downward(seconds: int) -> list[Contender]:
    if not (program := peers.fast_downward()):
        print("Fast Downward is not installed, and is left out", file=sys.stderr)
        return []
    start = [*program, "--plan-file", PLAN]
    return [
        _peer(LAMA, ANY_PLAN, [*start, "--alias", "lama-first", DOMAIN, PROBLEM], seconds),
        _peer(LM_CUT, CHEAPEST, [*start, DOMAIN, PROBLEM, "--search", "astar(lmcut())"], seconds),
        _peer(ANYTIME_LAMA, ANYTIME, [*start, "--alias", "lama", DOMAIN, PROBLEM], seconds),
    ]


def _scorpion(seconds: int) -> list[Contender]:
    if not (program := peers.scorpion()):
        print("scorpion is not on PATH, and Scorpion is left out", file=sys.stderr)
        return []
    start = [*program, "--plan-file", PLAN, "--preprocess"]
    search = ["--search", _scorpion_search(seconds)]
    return [
        _peer(NOLAN, ANY_PLAN, [*start, "--alias", "nolan", DOMAIN, PROBLEM], seconds),
        _peer("Scorpion", CHEAPEST, [*start, DOMAIN, PROBLEM, *search], seconds),
    ]


def _scorpion_search(seconds: int) -> str:
    """The search of Scorpion's alias `scorpion`, with its times scaled to our limit.

    As it stands, the alias would spend a short limit on abstractions alone.
    """
    build, restart, orders = (
        round(limit * seconds / _COMPETITION_SECONDS, 2) for limit in (100, 10, 1000)
    )
    projections = f"projections(sys_scp(max_time={build}, max_time_per_restart={restart}))"
    heuristic = (
        f"scp_online([{projections}, cartesian(max_time={build})], saturator=perimstar, "
        f"max_time={orders}, interval=10K, orders=greedy_orders())"
    )
    pruning = "pruning=atom_centric_stubborn_sets(), min_required_pruning_ratio=0.2"
    return f"astar({heuristic}, pruning=limited_pruning({pruning}))"


def _symk(seconds: int) -> list[Contender]:
    if not (program := peers.symk()):
        print("SymK is not installed, and is left out", file=sys.stderr)
        return []
    command = [*program, "--plan-file", PLAN, DOMAIN, PROBLEM, "--search", "sym_bd()"]
    return [_peer("SymK", CHEAPEST, command, seconds)]


def _enhsp(seconds: int) -> list[Contender]:
    if not (program := peers.enhsp()):
        print("ENHSP or Java is not installed, and ENHSP is left out", file=sys.stderr)
        return []
    java, *jar = program
    files = ["-o", DOMAIN, "-f", PROBLEM, "-sp", PLAN]
    heap = f"-Xmx{harness.MEGABYTES - 400}m"  # or Java would outgrow the limit before it collects
    return [_peer(ENHSP, NUMERIC, [java, heap, *jar, *files, *ENHSP.split()[1:]], seconds)]


def _lpg(seconds: int) -> list[Contender]:
    if not (program := peers.lpg()):
        print("LPG-td is not installed, and is left out", file=sys.stderr)
        return []
    command = [*program, "-o", DOMAIN, "-f", PROBLEM, "-n", "9999", "-seed", "1", "-out", PLAN]
    return [_peer("LPG-td", TEMPORAL, command, seconds)]


def _popf(seconds: int) -> list[Contender]:
    if not (program := peers.popf()):
        print("popf is not on PATH, and POPF is left out", file=sys.stderr)
        return []
    command = ["sh", "-c", f'exec "$0" -n {DOMAIN} {PROBLEM} > {PLAN}', *program]
    return [_peer("POPF -n", TEMPORAL, command, seconds)]


def _madagascar(seconds: int) -> list[Contender]:
    if not (program := peers.madagascar()):
        print("Madagascar's MpC is not on PATH, and is left out", file=sys.stderr)
        return []
    start, step_by_step = [*program, DOMAIN, PROBLEM, "-Q", "-o", PLAN], "-P 1 -A 1 -S 1"
    return [
        _peer("Madagascar MpC", ANY_PLAN, start, seconds),
        _peer(f"Madagascar {step_by_step}", FEWEST_STEPS, start + step_by_step.split(), seconds),
    ]


def _peer(label: str, goal: str, command: list[str], seconds: int) -> Contender:
    limits, is_optimal = Limits(seconds, harness.MEGABYTES), goal in PROVEN
    return Contender(
        label,
        goal,
        lambda task: peers.PeerJob(task, Options(), limits, True, [], tuple(command), is_optimal),
    )
