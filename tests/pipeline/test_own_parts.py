"""An encoding or a cover of the user's own."""

import json

import pytest
from helpers import COURIER, FERRY, INSTANCES, ROOT, run, run_json, solve, task
from hypothesis import assume, given
from random_tasks import strips_tasks

import aspplan
from aspplan.files.source import Source
from aspplan.options import OWN

SEQUENTIAL = (INSTANCES / "ferry/sequential.lp").read_text()
GUESSED = ("task", "aspplan", "support_disjunctive", "fluent_mutex", "action_mutex")


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "mine.lp").write_text(SEQUENTIAL)
    return tmp_path / "mine.lp"


@given(strips_tasks)
def test_a_sequential_encoding_finds_the_fewest_actions(random_task):
    assume(random_task.cheapest() is not None)
    options = {"encoding": OWN, "own_encoding": Source("mine.lp", SEQUENTIAL), "engine": "clingo"}
    result = solve(random_task.pddl(), **options)
    assert random_task.is_plan(result.plan)
    assert result.plan.makespan == len(result.plan) == random_task.cheapest(unit=True)
    assert result.optimal == (len(result.plan) == 0)


@pytest.mark.parametrize("mutex", ["multiclique", "lazy"])
@pytest.mark.parametrize(
    ("built_in", "files"), [("aspplan", ["paper", "paper_heuristic"]), ("aspplan-guess", GUESSED)]
)
def test_a_copy_of_the_papers_files_grounds_as_they_do(mutex, built_in, files):
    text = "".join((ROOT / f"encodings/{name}.lp").read_text() for name in files)
    planner = aspplan.Planner(*COURIER)
    ours, theirs = (
        planner.solve(paper=True, encoding=encoding, mutex=mutex) for encoding in (built_in, text)
    )
    assert theirs.stats["program"] == ours.stats["program"]
    assert (theirs.plan.makespan, theirs.optimal, theirs.warnings) == (5, False, ())


def test_an_edited_file_is_read_again(mine):
    planner = aspplan.Planner(*FERRY)
    assert planner.solve("fast", encoding=mine).plan.makespan == 5
    mine.write_text(f'{SEQUENTIAL}#program step(t).\n:- happens(action("sail",_,_),t).')
    result = planner.solve(encoding=mine, max_steps=8)
    assert (result.status, result.lower_bound) == ("step_limit", 0)
    assert "mine.lp gives no plan within 8 steps" in result.message


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (":- happens(A,t), needs", "%", "mine.lp: this encoding gave an invalid plan"),
        ("#show happens/2.", "#show holds/2.", "does it show happens/2"),
        ("holds(F,0) :- init(F)", "holds(F,0) :- init(G)", "mine.lp:3:1: unsafe"),
        ("#program check(t)", "#program chek(t)", "mine.lp:15:1: the parts"),
        ("happens(A,t)", "happens(A,t-1)", ",0), but the steps are 1 to 5"),
        ("#external query(t).", "", "must have '#external query"),
        ("#program base.", '#include "x.lp".', "mine.lp:2:1: '#include'"),
        ("#program check(t).", "{ again }.\n#program check(t).", "mine.lp: clingo failed: redef"),
    ],
)
def test_a_faulty_encoding_is_bad_input(mine, old, new, words):
    mine.write_text(SEQUENTIAL.replace(old, new))
    code, report = run_json("solve", *FERRY, "--encoding", mine)
    assert code == 31 and words in report["message"]


def test_a_misspelt_predicate_gets_a_warning():
    result = aspplan.Planner(*FERRY).solve(encoding=f"{SEQUENTIAL}:- clobers(A,F).")
    (warning,) = result.warnings
    assert "no rule or fact gives clobers/2; did you mean 'clobbers/2'" in warning


def test_a_step_that_needs_an_order_is_split():
    text = task(
        "(:action a :precondition (p) :effect (q)) (:action b :effect (and (r) (not (p))))",
        "(and (q) (r))",
        init="(p)",
    )
    result = aspplan.Planner.from_text(text).solve(encoding=SEQUENTIAL.replace("} = 1", "}"))
    assert result.plan.steps == [["(a)"], ["(b)"]] and "is split" in result.warnings[0]


@pytest.mark.parametrize("more", [{"mode": "cost"}, {"plans": 2}, {"engine": "auto"}])
def test_what_needs_our_programs_is_refused(mine, more):
    with pytest.raises(aspplan.UsageError, match="replaces all our programs"):
        aspplan.Planner(*FERRY).solve(encoding=mine, **more)


@pytest.mark.parametrize(
    "options", [{"paper": True}, {}, {"mode": "cost"}, {"constraints": ":- occurs(_,99)."}]
)
@pytest.mark.parametrize("graph", [{}, {"keep_irrelevant": True}, {"backward": True}])
def test_an_own_cover_is_encoded(options, graph):
    planner = aspplan.Planner(*FERRY)
    mutexes = planner.mutex_graph(**graph)
    edges = [[[mutexes.vertices[end]] for end in edge] for edge in mutexes.edges()]
    mine = aspplan.Cover.from_multicliques(mutexes, edges[::2])
    result = planner.solve(mutex=mine, **options)
    assert len(result.plan) == 5 and result.optimal
    encoded = result.stats["graph"]
    assert 0 < encoded["constraints"] == encoded["covered_edges"] <= mine.covered_edges


def test_the_json_of_a_cover_goes_back_in(tmp_path):
    assert (
        run("mutex", *FERRY, "--mutex", "nested", "--output", tmp_path / "c.json").returncode == 0
    )
    _, report = run_json("solve", *FERRY, "--paper", "--mutex", tmp_path / "c.json")
    assert report["stats"]["graph"] == aspplan.Planner(*FERRY).cover("nested").sizes()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda c: c | {"constraints": [list(range(len(c["vertices"])))]}, "they are no mutex"),
        (lambda c: c | {"vertices": ["(nothing)", *c["vertices"][1:]]}, "no fluent of this task"),
        (lambda c: c | {"groups": [[len(c["vertices"])]]}, "groups[0] must list"),
        (lambda c: c | {"constraints": [[0, 0]]}, "constraints[0] must list"),
        (lambda c: c | {"format": 2}, "newer aspplan"),
        (lambda c: [c], "this is no cover"),
    ],
)
def test_a_faulty_cover_is_bad_input(tmp_path, change, words):
    vertices = aspplan.Planner(*FERRY).mutex_graph().vertices
    (tmp_path / "c.json").write_text(json.dumps(change({"vertices": vertices, "constraints": []})))
    with pytest.raises(aspplan.InputError) as caught:
        aspplan.Planner(*FERRY).solve(mutex=tmp_path / "c.json")
    assert words in str(caught.value) and "c.json" in str(caught.value)


def test_a_batch_runs_again_once_the_encoding_has_changed(mine, tmp_path):
    command = ("batch", FERRY[1], "--encoding", mine, "--output", tmp_path / "r.jsonl")
    for text in (SEQUENTIAL, SEQUENTIAL, f"{SEQUENTIAL}% changed\n"):
        mine.write_text(text)
        assert run_json(*command)[1]["tasks"][0]["makespan"] == 5
    assert len((tmp_path / "r.jsonl").read_text().splitlines()) == 2


def test_numbers_without_a_bound_are_refused(mine):
    text = task(
        "(:action up :effect (increase (x) 2)) (:action down :effect (decrease (x) 1))",
        "(= (x) 3)",
        init="(= (x) 0)",
        domain="(:functions (x))",
    )
    with pytest.raises(aspplan.UnsupportedError, match="one fixed set of fluents"):
        aspplan.Planner.from_text(text).solve(encoding=mine)
