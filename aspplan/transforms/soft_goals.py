"""Compile a metric into action costs, after Keyder and Geffner, where that is exact.

A new action ends the plan. Then each preference is settled by one of two further actions: a free
one that needs it to be kept, and one that costs its weight. A cost under a condition becomes a
debt, which another action pays off before the same cost can come again.
"""

from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from aspplan.grounding.expressions import Number, Sum
from aspplan.grounding.grounder import Grounding
from aspplan.model.generated_names import auxiliary_atom
from aspplan.support.numbers import common_step
from aspplan.task import Task
from aspplan.transforms.extension import Change, Extension, Literals, NewAction, with_actions
from aspplan.transforms.trajectories import watched

_SIGNS = {"increase": 1, "decrease": -1}
END = auxiliary_atom("end")
KEEP = auxiliary_atom("keep")
FORGO = auxiliary_atom("forgo")
PAY = auxiliary_atom("pay")


class Prices(NamedTuple):
    """A metric as a constant, plus a price for each action, condition and violated preference."""

    constant: Number
    of_action: list[Number]
    conditional: dict[tuple[Literals, Number], list[int]]  # with the actions that pay it
    of_preference: list[Number]


class SoftGoals(NamedTuple):
    """A task with conditions on its last state. A plan pays the weight of each that it misses."""

    task: Task
    weights: dict[Literals, Number]
    prices: Prices


def prices_of(grounding: Grounding) -> Prices | None:
    """The metric as prices of actions, conditions and preferences.

    None unless the metric is linear, and each action adds fixed amounts, 0 or more in all.
    """
    task, numbers, _, metric = grounding
    assert metric
    if metric.expression is None:
        return None
    constant, terms = (
        metric.expression if isinstance(metric.expression, Sum) else (metric.expression, ())
    )
    weights: dict[object, Number] = dict(terms)
    for term, weight in terms:
        if not isinstance(term, int) or (initial := numbers.initial[term]) is None:
            return None
        constant += weight * initial
    of_action: list[Number] = [0] * len(task.actions)
    conditional = defaultdict[tuple[Literals, Number], list[int]](list)
    for updates, actions in numbers.updates.items():
        prices = defaultdict[Literals, Number](int)
        for condition, operation, variable, amount in updates:
            if weights.get(variable) and amount is not None:
                if operation not in _SIGNS or isinstance(amount, Sum):
                    return None
                prices[condition] += weights[variable] * _SIGNS[operation] * amount
        # A rebate under a condition is a lower price, and a surcharge where the condition fails.
        least = prices.pop((), 0) + sum(min(0, price) for price in prices.values())
        if least < 0 and actions:
            return None
        for action in actions:
            of_action[action] = least
        for condition, price in prices.items():
            conditional[condition, price] += actions if price else []
    of_preference = [weights.get(preference.variable, 0) for preference in metric.preferences]
    return Prices(constant, of_action, conditional, of_preference)


def soft_goals(task: Task, grounding: Grounding, prices: Prices) -> SoftGoals:
    """The task with a weighted condition on the last state for each preference.

    `task` is the grounding's with its numbers and constraints compiled, but not yet pruned.
    """
    assert grounding.metric
    extension, offset = Extension(task), prices.constant
    rewards = defaultdict[Literals, Number](int)
    kept = watched(extension, grounding.metric.preferences)
    for condition, price in zip(kept, prices.of_preference, strict=True):
        if price < 0:  # it pays to violate it
            condition = extension.negation(condition, "(preference)")
            offset, price = offset + price, -price
        if condition is None:
            offset += price
        elif condition and price:
            rewards[tuple(sorted(condition))] += price
    return SoftGoals(extension.built(), dict(rewards), prices._replace(constant=offset))


def with_costs(goals: SoftGoals, in_order: bool) -> Task:
    """The task whose cheapest plans are best under the metric, which is their cost plus a constant.

    A search over states needs the goals settled `in_order`, or it would try every order.
    """
    extension, (_, rewards, prices) = Extension(goals.task), goals
    amounts = [*prices.of_action, *rewards.values(), *(price for _, price in prices.conditional)]
    unit = common_step(set(amounts)) or Fraction(1)
    new = list[NewAction]()
    for (condition, price), actions in prices.conditional.items():
        when = condition if price > 0 else extension.negation(condition, "(cost)")
        if when is not None and actions:
            debt = extension.fluent(auxiliary_atom("owes", len(new)))
            extension.add_effects(actions, [Change(when, (debt,))])
            extension.require(actions, (~debt,), "")
            extension.goal.append(~debt)
            new.append(NewAction(PAY, abs(int(price / unit)), (debt,), (~debt,)))
    if rewards:
        new += _settling(
            extension,
            {condition: int(reward / unit) for condition, reward in rewards.items()},
            in_order,
        )
    costs = tuple(int(price / unit) for price in prices.of_action)
    priced = replace(extension.built(), costs=costs, cost_unit=unit, has_metric=True)
    return with_actions(priced, new)


def _settling(
    extension: Extension, rewards: dict[Literals, int], in_order: bool
) -> list[NewAction]:
    """The actions at the end of a plan, and the goals that call for them."""
    is_running = extension.fluent(auxiliary_atom("running"), True)
    turn = extension.fluent(auxiliary_atom("turn", 0))
    extension.require(range(len(extension.task.actions)), (is_running,), "")
    new = [NewAction(END, 0, (is_running, *extension.goal), (~is_running, turn))]
    # The dearest come first, so that a search sees early what a plan will cost.
    for number, (condition, cost) in enumerate(Counter(rewards).most_common(), 1):
        extension.goal.append(settled := extension.fluent(auxiliary_atom("settled", number)))
        following = extension.fluent(auxiliary_atom("turn", number)) if in_order else turn
        literals = (settled, ~turn, following) if in_order else (settled,)
        new += (
            NewAction(KEEP, 0, (turn, *condition), literals),
            NewAction(FORGO, cost, (turn,), literals),
        )
        turn = following
    return new
