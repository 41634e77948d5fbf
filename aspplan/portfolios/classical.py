"""The portfolios for a ground task without numbers or time."""

import math
from functools import partial

from aspplan.portfolios.table import Row, Setting, Table

BEFORE_GROUNDING = Table(
    "Before grounding, where that may never end",
    Row("lifted-search", memory=0.3, when=Setting.STATES_MAY_PLAN),
)

CONTROLLER_ALONE = Table(
    "`--paper`, or an encoding of your own", Row("clingo-steps", is_complete=True)
)

# An array takes over twice its size while it grows, so these shares leave room.
_search = partial(Row, memory=0.25)

REFUTATION = Table(
    "Within `refutation`",
    _search("lazy-gbfs"),
    _search("pattern-gbfs", 0.8, delay=50, core=5),
    _search("invariants", 0.2, delay=50, core=5),
)

_refutation = partial(Row, "refutation", core=1, within=(REFUTATION,))
# Under a step limit, the head start tells a tiny task from a hopeless one.
_refutation_first = partial(_refutation, delay=-133)

_states = partial(_search, when=Setting.STATES_MAY_PLAN)
_clingo_beside = partial(Row, delay=111, memory=0.4, when=Setting.AUTO, core=2)

# Lazy GBFS goes first: it needs no mutexes, and its plans tend to be cheaper than the others'.
FIRST_PLAN = Table(
    "The first plan, in modes `fast` and `cost`",
    _states("lazy-gbfs", 1.2, is_paced=True, is_complete=True, core=0),
    _states("bfws", 1, is_paced=True, delay=30, core=1),
    _states("restarting-gbfs", 1.5, is_paced=True, delay=50, core=3),
    _states("serialized-search", 0.3, is_paced=True, delay=300, core=4),
    _states("pattern-gbfs", 0.8, delay=50, core=5),
    _states("invariants", 0.2, delay=50, core=5),
    # It seldom finds the plan, but keeps the portfolio complete once lazy GBFS outgrows memory.
    _clingo_beside("clingo-any-plan", 0.45, is_complete=True),
    _clingo_beside("clingo-goal-by-goal", 0.45, is_paced=True),
    Row("clingo-any-plan", 1 / 3, when=Setting.CLINGO_MUST_PLAN, is_complete=True),
    _refutation(0.15, when=Setting.CLINGO),
    _refutation_first(0.15, when=Setting.AUTO_WITH_LIMIT | Setting.CLINGO_WITH_LIMIT),
    Row("clingo-goal-by-goal", 2 / 3, when=Setting.CLINGO),
)

POLISHING = Table("After the first plan of mode `fast`", Row("polishing", needs_plan=True))

IMPROVERS = Table(
    "Within `improvers` and `fewer-actions`",
    Row("neighbourhood-search", 1, memory=0.1, reward=0.3),
    Row("beam-search", 0.5, memory=0.1, reward=0.3),
)

_improvers = partial(Row, needs_plan=True, core=1, within=(IMPROVERS,))

FEWEST_STEPS = Table(
    "Mode `steps`",
    Row("clingo-steps", is_complete=True),
    _refutation(1, delay=150, when=Setting.AUTO),
    _refutation_first(1, when=Setting.AUTO_WITH_LIMIT),
    _refutation(0.15, when=Setting.CLINGO),
    _refutation_first(0.15, when=Setting.CLINGO_WITH_LIMIT),
    _improvers("fewer-actions", 0.15, delay=500, when=Setting.AUTO),
    Row("astar-steps", 4, delay=30, memory=0.4, when=Setting.NOT_CLINGO, core=0),
)

# Where clingo must find the plans, A* only gives bounds.
_ASTAR = (
    Row("astar", memory=0.5, when=Setting.STATES_MAY_PLAN, is_complete=True, core=0),
    Row("astar", memory=0.5, when=Setting.CLINGO_MUST_PLAN, core=0),
)
_runners_up = partial(Row, "runners-up", delay=200, memory=0.1, when=Setting.STATES_MAY_PLAN)
_FURTHER_PLANS = Row("clingo-further-plans", when=Setting.NOT_STATES)
_clingo_alone = partial(Row, when=Setting.CLINGO_MUST_PLAN, needs_plan=True)

LEAST_COST = Table(
    "Mode `cost`, after the first plan",
    *_ASTAR,
    Row(
        "backward-astar",
        delay=300,
        memory=0.5,
        when=Setting.STATES_MAY_PLAN,
        needs_plan=True,
        core=1,
    ),
    _FURTHER_PLANS,
    _runners_up(0.5),
    _clingo_alone("clingo-landmarks", math.inf),
    _clingo_alone("clingo-cheaper-plans", 3, is_complete=True),
    _clingo_alone("clingo-prefix-bounds", 3),
    _improvers("improvers", 0.08, delay=50, when=Setting.STATES_MAY_PLAN),
)

RANKING = Table("Within `ranking`", *_ASTAR, Row("clingo-ranking", is_complete=True))

SEVERAL_PLANS = Table(
    "`--plans`, once the best plan is settled",
    _FURTHER_PLANS,
    Row("ranking", within=(RANKING,)),
    _runners_up(1),
)

_WITHOUT_RULES = (FIRST_PLAN, POLISHING, FEWEST_STEPS, LEAST_COST)


def _under_rules(modes: str, weight: float) -> Table:
    """The head start is there so that a rule that does not bind costs an easy task nothing."""
    return Table(
        f"`--constraints`, in {modes}",
        Row("ignoring-rules", weight, delay=-300 / weight, within=_WITHOUT_RULES),
        Row("clingo-rules", is_complete=True),
        _FURTHER_PLANS,
    )


FAST_UNDER_RULES = _under_rules("mode `fast`", 8)
BEST_UNDER_RULES = _under_rules("modes `steps` and `cost`", 2)

PREFERENCES = Table(
    "Weak constraints, once the best plan is settled",
    Row("clingo-preferences", needs_plan=True, is_complete=True),
    outlasts_proof=True,
)

TABLES = (
    BEFORE_GROUNDING,
    FIRST_PLAN,
    POLISHING,
    FEWEST_STEPS,
    LEAST_COST,
    REFUTATION,
    IMPROVERS,
    CONTROLLER_ALONE,
    FAST_UNDER_RULES,
    BEST_UNDER_RULES,
    PREFERENCES,
    SEVERAL_PLANS,
    RANKING,
)
