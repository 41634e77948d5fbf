"""What version 0.1.0 offered keeps working. Add to these tables; never take from them.

`released/` holds files that it wrote, with the paths of the tasks cut short.
"""

import inspect
import json
import shutil
from dataclasses import dataclass
from importlib import import_module, metadata
from pathlib import Path

import pytest
from helpers import FERRY, INSTANCES, ROOT, run, run_json, task, towers, write

import aspplan
from aspplan.batch.discovery import TaskFiles
from aspplan.batch.jobs import Job
from aspplan.options import Limits, Options

RELEASED = ROOT / "tests/released"
NAMES = """check find_cover validate Diagnostic Cover Error InputError InternalError
    UnsupportedError UsageError Graph Explanation Action Plan Planner Result Task Verdict"""
# The parameters that may be given by position, in order, then those that need their keyword.
SIGNATURES = {
    "aspplan:Planner": "domain problem * reader",
    "aspplan:Planner.from_text": "domain problem * reader",
    "aspplan:Planner.from_tarski": "problem",
    "aspplan:Planner.to_tarski": "self",
    "aspplan:Planner.states": "self plan",
    "aspplan:Planner.applicable": "self state",
    "aspplan:Planner.replace": "self * state goal add remove objects",
    "aspplan:Planner.apply": "self state action",
    "aspplan:Planner.validate": "self plan state",
    "aspplan:Plan.ready": "self done",
    "aspplan:check": "domain problem",
    "aspplan:Planner.explain": "self * time_limit memory_limit cancel constraints",
    "aspplan:Planner.mutex_graph": "self * keep_irrelevant",
    "aspplan:Planner.cover": "self scheme * coverage keep_irrelevant",
    "aspplan:Planner.solve": "self mode * encoding mutex coverage time_limit memory_limit "
    "max_steps threads seed plans constraints plan_file validate on_plan cancel paper engine "
    "keep_irrelevant",
    "aspplan:Planner.layers": "self * paper encoding mutex coverage keep_irrelevant max_steps "
    "threads seed",
    "aspplan:Planner.export": "self horizon * paper encoding mutex coverage keep_irrelevant "
    "constraints time_limit memory_limit",
    "aspplan:Cover.from_multicliques": "graph multicliques",
    "aspplan:Cover.plot": "self multiclique",
    "aspplan:Graph.plot": "self",
    "aspplan:find_cover": "graph scheme * coverage",
    "aspplan:validate": "domain problem plan * constraints",
    "aspplan.integrations.up:register": "target",
    "aspplan.integrations.up:AspplanEngine": "memory_limit",
    "aspplan.cli.main:main": "argv",
}
SEARCH_FLAGS = """--mode fast --encoding forward --mutex nested --coverage 0.9 --time-limit 1m
    --memory-limit 2G --max-steps 9 --threads 2 --seed 1 --plans 2 --constraints rules.lp"""
SOLVE_KEYS = """status plan steps makespan cost optimal lower_bound message warnings stats plans
    validation dependencies"""
COVER_KEYS = """scheme vertices edges covered_edges groups constraints rules literals
    naive_literals warnings stats"""
VERDICT_KEYS = "valid message judge cost step condition"
# Every flag of each command, and the keys of its JSON.
COMMANDS = {
    f"solve domain.pddl one-car.pddl {SEARCH_FLAGS} --plan-file out --validate -v": SOLVE_KEYS,
    "solve one-car.pddl --mode cost --quiet": SOLVE_KEYS,
    "solve one-car.pddl --paper --keep-irrelevant": SOLVE_KEYS,
    "batch one-car.pddl --setting=--paper --seed 1 --seed 2": "domains settings tasks",
    "explain one-car.pddl --reader tarski --time-limit 1m --memory-limit 2G": "status message "
    "conflict dead_actions repairs warnings stats",
    "check domain.pddl one-car.pddl -q": "status diagnostics features",
    "validate domain.pddl one-car.pddl plan -q": f"status {VERDICT_KEYS}",
    "mutex one-car.pddl --mutex lazy --coverage 1 --keep-irrelevant --output c.lp --plot c.svg "
    "--verbose": COVER_KEYS,
    "cover edges --mutex clique --coverage 1 --output c.cnf --plot c.pdf": COVER_KEYS,
    "export one-car.pddl --encoding aspplan --mutex none --coverage 1 --horizon 5 "
    "--time-limit 60 --output task.lp": "program warnings",
    f"batch one-car.pddl {SEARCH_FLAGS} --output out.jsonl --jobs 1 --validate": "domains tasks",
}


def lacking(names, present):
    return [name for name in names.split() if name not in present]


@pytest.mark.parametrize("name", NAMES.split())
def test_public_names(name):
    assert (name in aspplan.__all__, getattr(aspplan, name).__name__) == (True, name)


@pytest.mark.parametrize("path", SIGNATURES)
def test_parameters(path):
    module, _, attributes = path.partition(":")
    target = import_module(module)
    for attribute in attributes.split("."):
        target = getattr(target, attribute)
    parameters = inspect.signature(target).parameters
    by_position, _, by_keyword = SIGNATURES[path].partition("*")
    positional = [
        name
        for name, parameter in parameters.items()
        if parameter.kind == parameter.POSITIONAL_OR_KEYWORD
    ]
    assert positional[: len(by_position.split())] == by_position.split()
    assert lacking(by_keyword, parameters) == []
    required = [
        name
        for name, parameter in parameters.items()
        if parameter.default is parameter.empty and parameter.kind != parameter.VAR_KEYWORD
    ]
    assert lacking(" ".join(required), SIGNATURES[path].split()) == []


def test_attributes():
    planner = aspplan.Planner(*FERRY)
    result = planner.solve(validate=True)
    attributes = [
        (aspplan, "__version__"),
        (result, "status plan plans optimal lower_bound message warnings stats verdict as_dict"),
        (result.plan, "steps makespan cost plot index count"),
        (result.verdict, VERDICT_KEYS),
        (planner.task, "name fluents actions sizes"),
        (planner.mutex_graph(), "vertices edge_count edges matrix induced"),
        (planner.cover(), "scheme vertices groups constraints edges covered_edges rules literals"),
        (planner.cover(), "sizes plot plot_coverage"),
        (aspplan.InputError("cause"), "cause file line column"),
    ]
    assert [name for owner, names in attributes for name in lacking(names, dir(owner))] == []
    assert issubclass(aspplan.UsageError, ValueError)


@pytest.mark.parametrize(
    ("keyword", "values"),
    [
        ("mode", "steps fast cost"),
        ("encoding", "forward aspplan aspplan-choice"),
        ("mutex", "multiclique nested biclique clique naive lazy none"),
    ],
)
def test_choices(keyword, values):
    planner = aspplan.Planner(*FERRY)
    assert {planner.solve(**{keyword: value}).plan.cost for value in values.split()} == {5}


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[0])
def test_flags_and_json_keys(tmp_path, command):
    for path in FERRY:
        shutil.copy(path, tmp_path)
    (tmp_path / "rules.lp").write_text(":- last(0).")
    (tmp_path / "edges").write_text("a b\n")
    (tmp_path / "plan").write_text(str(aspplan.Planner(*FERRY).solve().plan))
    done = run(*command.split(), "--json", cwd=tmp_path)
    assert done.returncode == 0, done.stdout
    assert lacking(COMMANDS[command], json.loads(done.stdout)) == []


def test_the_entry_point_and_the_cluster_flag():
    (script,) = metadata.entry_points(group="console_scripts", name="aspplan")
    assert script.value == "aspplan.cli.main:main"
    assert "--scheduler ADDRESS" in run("batch", "--help").stdout


@pytest.mark.parametrize(
    ("text", "arguments", "status", "code"),
    [
        (towers(1), "solve", "solved", 0),
        (task("", "(p)"), "solve", "unsolvable", 11),
        (towers(3), "solve --max-steps 6", "step_limit", 12),
        (towers(24), "solve --memory-limit 30", "memout", 22),
        (towers(24), "solve --time-limit 1s", "timeout", 23),
        ("(define", "solve", "error", 31),
        (task("(:process a)", "(p)"), "solve", "error", 34),
        (towers(3), "solve --mode slow", "error", 36),
        (towers(3), "solve --time-limit soon", "error", 36),
        (task("", "(p)"), "export", "unsolvable", 11),
    ],
    ids=lambda value: "task" if str(value).startswith(("(", ";")) else None,
)
def test_every_outcome_has_its_code_and_one_object(tmp_path, text, arguments, status, code):
    """Codes 1, 32, 130 and 141 are tested with validation, crashes, signals and pipes."""
    command = [*arguments.split(), *write(tmp_path, task=text)]
    actual, report = run_json(*command)
    assert (actual, report["status"], report["plan"] is None) == (code, status, code != 0)
    assert lacking(SOLVE_KEYS + " file line column" * (status == "error"), report) == []
    if code:
        done = run(*command)
        assert (done.returncode, done.stdout) == (code, "")
        assert report["message"] and done.stderr.startswith("aspplan: ")


def keys_within(value, path=""):
    if isinstance(value, list):
        return {key for element in value for key in keys_within(element, path)}
    if not isinstance(value, dict) or path.endswith("seconds"):  # phases come and go
        return {path}
    return {
        key for name, element in value.items() for key in keys_within(element, f"{path}/{name}")
    }


def test_a_stored_results_file_is_resumed_and_new_records_have_its_keys(tmp_path):
    stored = (RELEASED / "results.jsonl").read_text().replace("/instances", str(INSTANCES))
    output = tmp_path / "results.jsonl"
    output.write_text(stored)
    flags = """--mode fast --time-limit 1m --memory-limit 2G --seed 3 --plans 2 --max-steps 9
        --mutex nested --coverage 0.9 --validate --constraints"""
    courier = [INSTANCES / "courier/town.pddl", *flags.split(), INSTANCES / "courier/rules.lp"]
    batches = [[INSTANCES / "ferry"], courier]

    def records(*more):
        return [
            record for batch in batches for record in run_json("batch", *batch, *more)[1]["tasks"]
        ]

    old = list(map(json.loads, stored.splitlines()))
    assert records("--output", output) == old
    assert output.read_text() == stored
    for before, now in zip(old, records(), strict=True):
        assert keys_within(before) <= keys_within(now)


def test_a_new_option_enters_the_settings_only_where_it_is_used():
    @dataclass(frozen=True)
    class Later(Options):
        novelty: int = 1

    def settings(options):
        return Job(TaskFiles(Path("p"), None), options, Limits(), validate=False).settings()

    stored = json.loads((RELEASED / "results.jsonl").read_text().splitlines()[0])["settings"]
    assert settings(Later()) == stored
    assert settings(Later(novelty=2)) == stored | {"novelty": 2}


def forbidden_pairs(content):
    inside = [{name} for name in content["vertices"]]
    for group in content["groups"]:
        inside.append(set().union(*(inside[member] for member in group)))
    return {
        (first, second)
        for members in content["constraints"]
        for one in members
        for other in set(members) - {one}
        for first in inside[one]
        for second in inside[other]
    }


def test_a_stored_cover_file_means_what_a_new_one_does(tmp_path):
    run("mutex", *FERRY, "--keep-irrelevant", "--output", tmp_path / "cover.json")
    old, new = (json.loads((folder / "cover.json").read_text()) for folder in (RELEASED, tmp_path))
    assert (list(new), new["format"], new["vertices"]) == (list(old), 1, old["vertices"])
    assert forbidden_pairs(new) == forbidden_pairs(old)
    assert len(forbidden_pairs(old)) == 2 * 22
