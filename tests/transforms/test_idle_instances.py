"""Instances of a large action that can never change anything."""

from helpers import solve, sources, task

from aspplan.pipeline.stages import Pipeline
from aspplan.transforms import idle_instances

TEXT = task(
    """(:action open :parameters (?key ?door) :precondition (has ?key)
        :effect (and (when (fits ?key ?door) (open ?door))
                     (when (and (fits ?key ?door) (p)) (q))))""",
    "(open d)",
    "(p) (q) (has ?k) (fits ?k ?d) (open ?d)",
    "(has a) (has b) (fits b d)",
    "a b d",
)


def test_only_the_instances_with_an_effect_are_grounded(monkeypatch):
    monkeypatch.setattr(idle_instances, "_MANY_BINDINGS", 1)
    pipeline = Pipeline(sources(TEXT))
    assert pipeline.without_idle_instances().task().actions == ("(open b d)",)
    assert len(pipeline.task().actions) == 6


def test_a_rule_may_still_call_for_an_idle_instance(monkeypatch):
    monkeypatch.setattr(idle_instances, "_MANY_BINDINGS", 1)
    rules = 'tried :- occurs(action("open", "a", "d"), _). :- not tried.'
    assert sorted(solve(TEXT, rules=rules).plan) == ["(open a d)", "(open b d)"]
    assert list(solve(TEXT).plan) == ["(open b d)"]
