"""The way through Tarski, which is also an independent oracle for our reader and grounder."""

import pickle
from dataclasses import replace

import pytest
from helpers import FERRY, PROBLEMS, ROOT, TOLLS, run_json, sources, task
from hypothesis import assume, given
from random_tasks import any_tasks
from tarski import fstrips, syntax
from tarski.fstrips.action import AdditiveActionCost
from tarski.io import PDDLReader

import aspplan
from aspplan.analysis.planning_graph import NEVER, first_layers
from aspplan.options import Options
from aspplan.pddl.via_tarski.building import built
from aspplan.pddl.via_tarski.printing import printed
from aspplan.pipeline.requests import Request, TaskText
from aspplan.pipeline.solve import answer
from aspplan.pipeline.stages import Pipeline
from aspplan.solving.monitor import Monitor

CASES = sorted((ROOT / "tests/cases").glob("*/problem.pddl"))
HARD = ("sliding-tiles-odd-order", "few-states-long-plan")


def by_names(ground):
    """A ground task, whatever the order of its fluents and operators."""

    def named(rows):
        return [sorted(map(ground.literal_name, row)) for row in rows.lists()]

    owners = [
        (ground.actions[action], ground.costs[action] * ground.cost_unit) if action >= 0 else ()
        for action in ground.owner.tolist()
    ]
    operators = zip(owners, *map(named, (ground.pre, ground.add, ground.delete)), strict=True)
    true = [name for name, truth in zip(ground.fluents, ground.initial, strict=True) if truth]
    return sorted(operators), sorted(true), sorted(map(ground.literal_name, ground.goal.tolist()))


def cheapest(definition):
    result = answer(Request(definition, Options("cost")), Monitor())
    return result.status, result.plan and result.plan.cost


def assert_both_readers_agree(files):
    """Gives whether Tarski got the files as they are."""
    ours, theirs = (TaskText(tuple(files), reader=reader) for reader in ("default", "tarski"))
    other = Pipeline(theirs).task()
    ground = Pipeline(ours).task()
    assert sorted(other.actions) == sorted(ground.actions)
    # Each grounder folds other atoms into a disjunction, a conditional effect or a hopeless goal.
    is_hopeless = (first_layers(ground).literal[ground.goal] == NEVER).any()
    if other.is_action.all() and ground.is_action.all() and not is_hopeless:
        assert by_names(other) == by_names(ground)
    return not any("tidy form" in warning for warning in other.warnings)


def test_both_readers_agree_on_the_bundled_tasks_and_the_cases():
    as_written = []
    for problem in PROBLEMS + CASES:
        try:
            planner = aspplan.Planner(problem)
        except aspplan.Error as error:
            with pytest.raises(type(error)):
                aspplan.Planner(problem, reader="tarski")
            continue
        files, lifted = planner._text.sources, planner._pipeline.lifted
        if lifted.changing_functions or lifted.constraints:
            with pytest.raises(aspplan.UnsupportedError, match="the default reader takes this"):
                aspplan.Planner(problem, reader="tarski")
            continue
        as_written.append(assert_both_readers_agree(files))
        if problem.parent.name not in HARD:
            assert cheapest(TaskText(files, reader="tarski")) == cheapest(list(files)), problem
    assert as_written.count(True) >= 15 and as_written.count(False) >= 15


@given(any_tasks)
def test_the_tidy_form_of_a_random_task_grounds_alike(random_task):
    files = sources(random_task.pddl())
    assume(not assert_both_readers_agree(files))
    assert cheapest(TaskText(tuple(files), reader="tarski"))[1] == random_task.cheapest()


def flat(effect, around=()):
    """Effects of the same kinds, nested only as Tarski reads them: `forall`, `when`, literal."""
    match effect:
        case ("and", *parts):
            return [leaf for part in parts for leaf in flat(part, around)]
        case ("forall" | "when" as kind, head, body) if not {kind, "when"} & {*around}:
            return [(kind, head, leaf) for leaf in flat(body, (*around, kind))]
        case ("forall" | "when", _, _):
            return []
    return [effect]


@given(any_tasks)
def test_both_readers_agree_on_random_tasks(random_task):
    schemas = [
        (name, variables, pre, ("and", *flat(effect)), cost)
        for name, variables, pre, effect, cost in random_task.schemas
    ]
    random_task = replace(random_task, schemas=schemas)
    # Tarski wants a type declared before it is used, and no `and` within an effect's `and`.
    text = random_task.pddl().replace("big small - thing thing", "thing - object big small - thing")
    text = text.replace(":effect (and (and", ":effect (and").replace(") (increase", " (increase")
    files = sources(text.replace(" :derived-predicates", ""))
    assume(assert_both_readers_agree(files))
    _, cost = cheapest(TaskText(tuple(files), reader="tarski"))
    assert cost == random_task.cheapest()


@given(any_tasks)
def test_a_task_comes_back_from_tarski_as_it_was(random_task):
    lifted = Pipeline(sources(random_task.pddl())).lifted
    there_and_back = list(printed(built(lifted)))
    assert Pipeline(there_and_back).task().actions == Pipeline(lifted).task().actions
    assert cheapest(there_and_back)[1] == random_task.cheapest()


@pytest.mark.parametrize("problem", PROBLEMS + CASES, ids=lambda path: path.parent.name)
def test_every_task_that_tarski_can_hold_comes_back(problem):
    try:
        planner = aspplan.Planner(problem)
    except aspplan.Error:
        return
    if problem.parent.name == "actions-share-a-name" or planner._pipeline.lifted.first_extension():
        with pytest.raises(aspplan.UnsupportedError, match="Tarski cannot hold"):
            planner.to_tarski()
        return
    other = aspplan.Planner.from_tarski(planner.to_tarski())
    assert set(other.task.actions) == set(planner.task.actions)
    assert other.states() == planner.states()


def test_the_flag_of_every_command(tmp_path):
    for command in ("solve --validate", "mutex", "export", "batch"):
        code, report = run_json(*command.split(), FERRY[1], "--reader", "tarski")
        assert code == 0, report
    assert report["tasks"][0]["settings"]["reader"] == "tarski"


@pytest.mark.parametrize(
    ("part", "action"),
    [
        ("(:action a :parameters (?x - (either object)) :precondition () :effect (p))", "(a o)"),
        ("(:action a :effect (p))", "(a)"),
        ("(:action a :parameters () :precondition (or (and) (q)) :effect (and (p) (and)))", "(a)"),
    ],
)
def test_what_tarski_cannot_read_is_tidied_with_a_warning_at_its_line(tmp_path, part, action):
    (tmp_path / "task.pddl").write_text(task(part, "(p)", objects="o"))
    _, report = run_json("solve", tmp_path / "task.pddl", "--reader", "tarski")
    (warning,) = report["warnings"]
    assert "task.pddl:2:" in warning and "Tarski cannot read this" in warning and "tidy" in warning
    assert report["plan"] == [action]


def test_types_that_overlap_or_are_empty_are_tidied():
    text = task(
        """(:action a :parameters (?x - left ?y - right) :precondition (forall (?z - none) (p))
            :effect (q))
        (:action b :parameters (?x - none) :effect (q))""",
        "(q)",
        domain="(:types left right none)",
        objects="l - left both - left both - right r - right spare",
    )
    actions = aspplan.Planner.from_text(text, reader="tarski").task.actions
    assert sorted(actions) == ["(a both both)", "(a both r)", "(a l both)", "(a l r)"]


def test_names_that_tarski_would_merge_stay_apart():
    text = task(
        "(:action a :parameters (?x) :precondition (p ?x) :effect (q ?x))",
        "(q a-b)",
        "(p ?x) (q ?x)",
        init="(p a__b) (p goal)",
        objects="a__b a-b goal",
    )
    planner = aspplan.Planner.from_text(text, reader="tarski")
    assert planner.task.actions == ("(a a__b)", "(a goal)")


def test_no_number_is_taken_from_tarski_which_rounds_them():
    actions = """(:action ride :parameters () :precondition (q)
        :effect (and (p) (increase (total-cost) (+ (fare) 1.00000000000000000002))))
    (:action walk :parameters () :precondition (q)
        :effect (and (p) (increase (total-cost) (+ (fare) 1.00000000000000000001))))"""
    text = task(
        actions,
        "(p)",
        init="(q) (= (fare) 0.500000000000000000001) (= (total-cost) 0)",
        domain="(:functions (total-cost) - number (fare) - number)",
        problem="(:metric minimize (total-cost))",
    )
    plan = aspplan.Planner.from_text(text, reader="tarski").solve("cost").plan
    assert str(plan) == "; step 1\n(walk)\n; cost = 1.500000000000000000011 (general cost)\n"


def test_a_planner_keeps_its_reader_and_replans():
    planner = pickle.loads(pickle.dumps(aspplan.Planner(*FERRY, reader="tarski")))
    plan = planner.solve().plan
    assert list(planner.replace(state=planner.states(plan)[1]).solve().plan) == list(plan)[1:]
    with pytest.raises(aspplan.UsageError, match="unknown reader"):
        aspplan.Planner(*FERRY, reader="other")


@pytest.mark.val
def test_a_problem_that_tarski_has_parsed():
    problem = PDDLReader(raise_on_error=True).read_problem(*map(str, TOLLS))
    result = aspplan.Planner.from_tarski(problem).solve("cost", validate=True)
    assert (result.plan.cost, result.verdict.judge) == (0.8, "VAL")


def test_a_problem_that_is_built_by_hand():
    language = fstrips.language("trip", ["equality", "arithmetic"])
    town = language.sort("Town")
    located = language.predicate("At", town)
    home, hill, sea = (language.constant(name, town) for name in ("My Home", "Hill", "hill"))
    problem = fstrips.create_fstrips_problem(language)
    here, there = language.variable("X", town), language.variable("x", town)
    effects = [fstrips.DelEffect(located(here)), fstrips.AddEffect(located(there))]
    can_walk = located(here) & (here != there) & ((here == hill) | (there == hill))
    for name, condition, cost in (("Walk", can_walk, 1), ("Fly", located(here), 5)):
        amount = AdditiveActionCost(language.constant(cost, language.Integer))
        problem.action(name, [here, there], condition, effects, amount)
    problem.init.add(located, home)
    problem.goal = syntax.land(*[located(sea)] * 1_000)
    plan = aspplan.Planner.from_tarski(problem).solve("cost").plan
    assert (list(plan), plan.cost) == (["(walk my_home hill)", "(walk hill hill_)"], 2)
    problem.constraints.append(~located(hill))
    assert list(aspplan.Planner.from_tarski(problem).solve().plan) == ["(fly my_home hill_)"]
    with pytest.raises(aspplan.UsageError):
        aspplan.Planner.from_tarski("domain.pddl")


@pytest.mark.parametrize(("top", "status"), [(3, "unsolvable"), (4, "solved")])
def test_a_function_stays_within_its_interval(top, status):
    language = fstrips.language("tank", ["equality", "arithmetic"])
    tank = language.constant("t", language.sort("tank"))
    level = language.function("level", tank.sort, language.interval("r", language.Integer, 0, top))
    problem = fstrips.create_fstrips_problem(language)
    problem.init.set(level(tank), 0)
    pour = fstrips.FunctionalEffect(level(tank), level(tank) + 2)
    problem.action("pour", [], syntax.Tautology(), [pour])
    problem.goal = level(tank) >= 3
    assert aspplan.Planner.from_tarski(problem).solve().status == status
