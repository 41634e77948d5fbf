"""Ways to run the planner, and tasks that several test files use."""

import json
import subprocess
import sys
import time
from itertools import combinations, product
from pathlib import Path

from aspplan.files.source import Source
from aspplan.options import Options
from aspplan.pipeline.requests import Request
from aspplan.pipeline.solve import answer
from aspplan.process.supervisor import Run
from aspplan.solving.monitor import Monitor

ROOT = Path(__file__).resolve().parent.parent
INSTANCES = ROOT / "instances"
FERRY = (INSTANCES / "ferry/domain.pddl", INSTANCES / "ferry/one-car.pddl")
COURIER = (INSTANCES / "courier/domain.pddl", INSTANCES / "courier/town.pddl")
TOLLS = (INSTANCES / "tolls/domain.pddl", INSTANCES / "tolls/back-roads.pddl")
WARD = (INSTANCES / "ward/domain.pddl", INSTANCES / "ward/breakfast.pddl")
ALL_PROBLEMS = sorted(path for path in INSTANCES.glob("*/*.pddl") if path.name != "domain.pddl")
PROBLEMS = [path for path in ALL_PROBLEMS if path not in WARD]  # those without time
COMMAND = [sys.executable, "-m", "aspplan"]


def sources(*texts):
    texts = [text.read_text() if isinstance(text, Path) else text for text in texts]
    return [
        text if isinstance(text, Source) else Source.from_text(f"file{number}", text)
        for number, text in enumerate(texts, 1)
    ]


def solve(*texts, rules=None, watch=lambda progress: None, megabytes=2_000, **options):
    """Solve in this process, which is much quicker than starting a worker."""
    constraints = () if rules is None else (Source.from_text("rules.lp", rules),)
    request = Request(
        sources(*texts), Options(**options, constraints=constraints), megabytes=megabytes
    )
    return answer(request, Monitor(watch))


def run(*arguments, **keywords):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **keywords)


def run_json(*arguments):
    done = run(*arguments, "--json")
    return done.returncode, json.loads(done.stdout)


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def time_runs_out(monkeypatch, is_time):
    """Let the clock of each run end once `is_time(run)`, however slow the machine is."""
    monkeypatch.setattr(Run, "seconds_left", property(lambda run: 0 if is_time(run) else 1))


def has_a_bound(run):
    return (run._progress.result.lower_bound or 0) > 1


def write(folder, **files):
    """Write `name=text` as name.pddl, and give the paths."""
    for name, text in files.items():
        (folder / f"{name}.pddl").write_text(text)
    return [folder / f"{name}.pddl" for name in files]


def task(actions, goal, predicates="(p) (q) (r)", init="", objects="", domain="", problem=""):
    """Both definitions in one text."""
    return (
        f"(define (domain d) (:predicates {predicates}) {domain}\n{actions})\n"
        f"(define (problem t) (:domain d) (:objects {objects}) (:init {init})\n"
        f"(:goal {goal}) {problem})"
    )


def towers(discs):
    """A plan needs 2 ** discs - 1 steps, which is out of reach from about 12 discs."""
    names = [f"d{size}" for size in range(discs)]
    fits = (
        f"(fits {d} {base})"
        for position, d in enumerate(names)
        for base in [*names[position + 1 :], *"abc"]
    )

    def stack(peg):
        return " ".join(
            f"(on {d} {base})" for d, base in zip(names, [*names[1:], peg], strict=True)
        )

    problem = f"""(define (problem towers) (:domain towers) (:objects a b c {" ".join(names)})
        (:init {" ".join(fits)} {stack("a")} (clear d0) (clear b) (clear c))
        (:goal (and {stack("c")})))"""
    return (INSTANCES / "towers/domain.pddl").read_text() + problem


def tour(towns=30):
    """A travelling salesman: any plan is easy, and a proof of the cheapest is not."""
    names = [f"t{number}" for number in range(towns)]
    legs = " ".join(
        f"(= (length t{a} t{b}) {1 + (a * a * 37 + b * b * b * 11 + a * b * 5) % 97})"
        for a in range(towns)
        for b in range(towns)
    )
    return task(
        """(:action go :parameters (?a ?b) :precondition (and (at ?a) (not (seen ?b)))
            :effect (and (not (at ?a)) (at ?b) (seen ?b)
             (increase (total-cost) (length ?a ?b))))""",
        goal="(forall (?t) (seen ?t))",
        predicates="(at ?t) (seen ?t)",
        init=f"(at t0) (seen t0) {legs}",
        objects=" ".join(names),
        domain="(:functions (length ?a ?b))",
        problem="(:metric minimize (total-cost))",
    )


def records(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def sliding_puzzle(rows, columns, is_odd):
    """Two tiles are exchanged in an odd puzzle; in an even one, three go round."""
    cells = list(product(range(rows), range(columns)))
    tiles = [f"t{number}" for number in range(len(cells) - 1)]
    near = (
        f"(next c{a}{b} c{x}{y})"
        for (a, b), (x, y) in product(cells, cells)
        if abs(a - x) + abs(b - y) == 1
    )

    def placed(order):
        return " ".join(f"(at {tile} c{a}{b})" for tile, (a, b) in zip(order, cells, strict=False))

    moved = 2 if is_odd else 3
    return task(
        """(:action slide :parameters (?t ?a ?b)
            :precondition (and (at ?t ?a) (blank ?b) (next ?a ?b))
            :effect (and (at ?t ?b) (blank ?a) (not (at ?t ?a)) (not (blank ?b))))""",
        goal=f"(and {placed([*tiles[1:moved], tiles[0], *tiles[moved:]])})",
        predicates="(at ?t ?c) (blank ?c) (next ?a ?b)",
        init=f"{placed(tiles)} (blank c{rows - 1}{columns - 1}) {' '.join(near)}",
        objects=" ".join([*tiles, *(f"c{a}{b}" for a, b in cells)]),
    )


def edges_of(cover):
    """The edges that a cover forbids, from its public lists."""
    inside = [{vertex} for vertex in range(len(cover.vertices))]
    for group in cover.groups:
        inside.append(set().union(*(inside[member] for member in group)))
    return {
        (min(ends), max(ends))
        for constraint in cover.constraints
        for one, other in combinations(constraint, 2)
        for ends in product(inside[one], inside[other])
    }


def counting(actions, goal, init="(= (x) 0) (= (y) 0)", problem="", objects=""):
    """`actions` has a precondition and an effect for each name."""
    text = " ".join(
        f"(:action {name} :parameters () :precondition (and {pre}) :effect (and {effect}))"
        for name, (pre, effect) in actions.items()
    )
    functions = "(:functions (x) (y) (z) (n ?o))"
    return task(text, goal, init=init, domain=functions, problem=problem, objects=objects)


def durative(name, duration, condition="", effect="", parameters=""):
    """A durative action. In its text, `(S `, `(O ` and `(E ` stand for the three time tags."""
    bounds = duration if "?duration" in str(duration) else f"(= ?duration {duration})"
    text = f"""(:durative-action {name} :parameters ({parameters}) :duration {bounds}
        :condition (and {condition}) :effect (and {effect}))"""
    return text.replace("(S ", "(at start ").replace("(O ", "(over all ").replace("(E ", "(at end ")


def timed(*actions, goal, init="", more="", objects="", domain=""):
    """A task with these actions, and a few predicates and functions."""
    predicates = "(p) (q) (r) (s) (u ?o) (w ?o) (near ?o ?other)"
    functions = f"(:requirements :durative-actions :fluents) (:functions (x) (y) (n ?o)) {domain}"
    return task("\n".join(actions), goal, predicates, init, objects, functions, more)
