"""A cover algorithm of one's own, clingo's arguments, and costs in an encoding of one's own."""

import json
import sys
import threading

import pytest
from helpers import COURIER, FERRY, INSTANCES, TOLLS, records, run, run_json, task

import aspplan
from aspplan.support.clingo_arguments import ClingoArguments

SEQUENTIAL = (INSTANCES / "ferry/sequential.lp").read_text()
ALGORITHMS = """
def pairs(graph):
    return [[[one], [other]] for one, other in graph.edges()]

def everything(graph):
    return [[[vertex] for vertex in graph.vertices]]

def broken(graph):
    yield [(1 / 0 for vertex in graph.vertices)]
"""


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "mine.py").write_text(ALGORITHMS)
    return tmp_path / "mine.py"


@pytest.mark.parametrize("more", [{"paper": True}, {}, {"mode": "cost"}])
def test_a_local_function_makes_the_cover_each_time(more):
    planner, most = aspplan.Planner(*FERRY), [3]

    def some_pairs(graph):
        return [[[one], [other]] for one, other in graph.edges()][: most[0]]

    for most[0] in (3, 5):
        result = planner.solve(mutex=some_pairs, **more)
        assert (result.plan.cost, result.optimal) == (5, True)
        assert result.stats["graph"]["literals"] == 2 * most[0]


def test_a_function_may_give_a_cover_and_serves_layers_too():
    seen = []

    def nested(graph):
        seen.append(graph.edge_count)
        return aspplan.find_cover(graph, "nested")

    planner = aspplan.Planner(*COURIER)
    assert list(planner.layers(paper=True, mutex=nested))[-1].plan.makespan == 5
    assert seen == [planner.mutex_graph().edge_count]
    assert aspplan.find_cover([("a", "b")], nested).literals == 2
    assert planner.cover(nested).sizes() == planner.cover("nested").sizes()


def test_an_edited_module_is_imported_again(mine, monkeypatch):
    monkeypatch.syspath_prepend(mine.parent)
    monkeypatch.delitem(sys.modules, "mine", raising=False)
    planner, pairs = aspplan.Planner(*FERRY), __import__("mine").pairs
    assert planner.solve(paper=True, mutex=pairs).stats["graph"]["literals"] == 20
    mine.write_text("def pairs(graph):\n    return []")
    assert planner.solve(paper=True, mutex=pairs).stats["graph"]["literals"] == 0


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        (":everything", 31, "everything gave no cover: ("),
        (":broken", 31, "mine.py:9: "),
        (":pears", 31, "no function 'pears'; did you mean 'pairs'?"),
        ("", 36, "name the function too"),
    ],
)
def test_a_faulty_algorithm_is_named(mine, name, code, words):
    exit_code, report = run_json("solve", *FERRY, "--mutex", f"{mine}{name}")
    assert exit_code == code and words in report["message"]


def test_a_function_that_cannot_travel_is_a_usage_error():
    lock = threading.Lock()
    with pytest.raises(aspplan.UsageError, match="cannot be sent"):
        aspplan.Planner(*FERRY).solve(mutex=lambda graph: lock and [])


def test_batch_gives_the_sizes_of_covers_without_solving(mine):
    output = mine.with_name("sizes.jsonl")
    flags = [
        "--covers-only",
        "--mutex",
        "published",
        "--mutex",
        f"{mine}:pairs",
        "--output",
        output,
    ]
    report = run_json("batch", FERRY[1], COURIER[1], *flags)[1]
    planners = [aspplan.Planner(*files) for files in (FERRY, COURIER)]
    assert [row["literals"] for row in report["settings"].values()] == [
        sum(planner.cover(scheme).literals for planner in planners)
        for scheme in ("published", "naive")
    ]
    assert {(record["status"], record["plan"]) for record in report["tasks"]} == {("covered", None)}
    mine.write_text(ALGORITHMS + "\n# edited")
    assert "total of 2 tasks" in run("batch", FERRY[1], COURIER[1], *flags).stdout
    assert len(records(output)) == 6


def test_clingos_options_reach_the_solver_and_batch_compares_them():
    flags = ["--clingo", "--configuration=trendy", "--clingo", "--sign-def=rnd --rand-freq=0.9"]
    report = run_json(
        "batch", COURIER[1], "--encoding", "aspplan-choice", "--mutex", "none", *flags
    )[1]
    assert [(record["makespan"], record["optimal"]) for record in report["tasks"]] == [
        (5, True)
    ] * 2
    assert len({record["stats"]["conflicts"] for record in report["tasks"]}) == 2
    assert len({json.dumps(record["settings"]) for record in report["tasks"]}) == 2


def test_the_users_options_replace_ours():
    ours = ["--warn=none", "--restarts=L,128", "--heuristic=Domain"]
    assert ClingoArguments.given("-r no --heu=Vmtf").added_to(ours)[:2] == ["--warn=none", "-r"]
    assert "--restarts=L,128" not in ClingoArguments.given("--configuration=jumpy").added_to(ours)
    for mode in ("steps", "fast", "cost"):
        given = ["--heuristic=Vmtf", "--opt-strategy=bb", "--forget-on-step=signs", "-t", "2"]
        assert aspplan.Planner(*TOLLS).solve(mode, clingo=given).status == "solved"


@pytest.mark.parametrize(
    "given",
    [
        "--enum=brave",
        "0",
        "-n 3",
        "--supp-models",
        "--nonsense",
        "--no-lookback",
        "-c k",
        "-c k=1.p",
        [1],
    ],
)
def test_arguments_that_clingo_or_a_proof_cannot_take_are_refused(given):
    with pytest.raises(aspplan.UsageError, match="clingo"):
        aspplan.Planner(*FERRY).solve(clingo=given)


def test_a_constant_overrides_that_of_an_encoding_or_of_rules():
    planner = aspplan.Planner(*FERRY)
    encoding = f"{SEQUENTIAL}#const k = 5.\n:- query(t), t < k. % no newline"
    for given, steps in ((None, 5), (["-c", "k=7"], 7)):
        assert planner.solve(encoding=encoding, clingo=given).plan.makespan == steps
        ruled = planner.solve(constraints="#const k = 5.\n:- last(T), T < k.", clingo=given)
        assert (ruled.plan.makespan, ruled.warnings) == (steps, ())
    assert planner.solve(clingo="--const t=2").warnings == (
        "no encoding or rule of yours uses the constant 't'",
    )


def test_an_encoding_can_minimise_the_costs_of_actions():
    fares = {"cab": 7.5, "tram": 2.25, "van": 3}
    actions = " ".join(
        f"(:action {name} :effect (and (p) (increase (total-cost) {fare})))"
        for name, fare in fares.items()
    )
    planner = aspplan.Planner.from_text(
        task(actions, "(p)", problem="(:metric minimize (total-cost))")
    )
    for sign, cost in (("", 2.25), ("-", 7.5)):
        weigh = f"#program step(t).\n:~ happens(A,t), cost(A,C). [{sign}C,A,t]"
        assert planner.solve(encoding=SEQUENTIAL + weigh).plan.cost == cost
    lines = planner.export(encoding=SEQUENTIAL + weigh).splitlines()
    assert {'cost(action("tram"),9).', "costScale(4)."} <= set(lines)


def test_a_repeated_flag_adds_up_and_a_constant_cannot_replace_the_step():
    flags = ["--encoding", INSTANCES / "ferry/sequential.lp", "--clingo=-c t=2", "--clingo=-c k=1"]
    code, report = run_json("solve", *FERRY, *flags)
    assert code == 31 and "'t' is the parameter of a part" in report["message"]
