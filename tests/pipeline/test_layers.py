"""The controller by hand, and the exported program from Python."""

import subprocess
import sys

import clingo
import pytest
from helpers import COURIER, FERRY, run, task
from test_own_parts import SEQUENTIAL

import aspplan

OUR_NAMES = "#const horizon=3. occurs(A,1) :- happens(A,2). #show occurs/2."


@pytest.mark.parametrize("options", [{"paper": True}, {"encoding": SEQUENTIAL}])
def test_the_layers_are_the_horizons_of_a_solve(options):
    planner = aspplan.Planner(*FERRY)
    layers, result = list(planner.layers(**options)), planner.solve(**options)
    figures = ("horizon", "satisfiable", "rules")
    assert [[getattr(layer, name) for name in figures] for layer in layers] == [
        [horizon[name] for name in figures] for horizon in result.stats["horizons"]
    ]
    assert [layer.plan is not None for layer in layers] == [False] * (len(layers) - 1) + [True]
    assert layers[-1].plan.makespan == 5 and aspplan.validate(*FERRY, layers[-1].plan).valid


@pytest.mark.parametrize("options", [{"paper": True}, {}, {"encoding": SEQUENTIAL}])
def test_the_ground_rules_so_far_are_a_program_with_the_layers_verdict(options):
    text = ""
    for layer in aspplan.Planner(*FERRY).layers(**options):
        added = layer.ground_program()
        assert f"% layer {layer.horizon}\n" in added and 'happens(action("sail"' in added
        text += added
        control = clingo.Control(["--warn=none"])
        control.add(f"{text}query({layer.horizon}).")
        control.ground()
        assert control.solve().satisfiable == layer.satisfiable
    assert text.count("% layer ") == 6


def test_where_the_layers_end_without_a_plan():
    assert list(aspplan.Planner.from_text(task("", "(p)")).layers()) == []
    layers = list(aspplan.Planner(*COURIER).layers(paper=True, mutex="lazy", max_steps=4))
    assert (layers[-1].horizon, layers[-1].satisfiable) == (4, False)
    with pytest.raises(aspplan.UsageError, match="unknown encoding"):
        aspplan.Planner(*FERRY).layers(encoding="forwad")


def test_export_is_the_text_of_the_command():
    planner = aspplan.Planner(*FERRY)
    assert planner.export(7, paper=True) == run("export", *FERRY, "--paper", "--horizon", 7).stdout
    with pytest.raises(aspplan.Error, match="no sequence of actions"):
        aspplan.Planner.from_text(task("", "(p)")).export()


def clingo_on(program, *flags):
    command = [sys.executable, "-m", "clingo", *flags]
    return subprocess.run(
        command, input=program, capture_output=True, text=True, check=False
    ).stdout


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, []),
        ({"paper": True}, ["--outf=2"]),
        ({}, ["-V0"]),
        ({}, ["-V0", "--out-ifs=\\n"]),
        ({}, ["--out-ifs=\\n"]),
        (
            {"encoding": SEQUENTIAL + OUR_NAMES},
            [],
        ),
        ({"encoding": SEQUENTIAL}, []),
    ],
)
def test_validate_reads_clingos_answer(options, flags):
    files = FERRY if "encoding" in options else COURIER
    planner = aspplan.Planner(*files)
    answer = clingo_on(planner.export(7, **options), *flags)
    verdict = aspplan.validate(*files, answer)
    assert verdict.valid and verdict.cost >= 5
    assert not aspplan.validate(*files, answer.replace(",1)", ",9)")).valid
    with pytest.raises(aspplan.InputError, match="no answer set"):
        aspplan.validate(*files, clingo_on(planner.export(4, **options), *flags))


def test_the_ground_rules_have_weak_constraints_and_heuristics():
    more = "#program step(t). :~ happens(A,t). [3@2,A,t] #heuristic holds(F,t) : goal(F). [1,true]"
    text = next(aspplan.Planner(*FERRY).layers(encoding=SEQUENTIAL + more)).ground_program()
    assert ". [3@2," in text and "[1@0,true]" in text
    clingo.Control(["--warn=none"]).add(text)
