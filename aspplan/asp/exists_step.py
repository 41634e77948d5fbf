"""Fix the order in which the actions of a step execute, and link the chains that enforce it."""

import numpy as np

from aspplan.analysis.interference import Interference
from aspplan.arrays.components import strongly_connected_components
from aspplan.arrays.rows import Ints, Rows, flags, ints
from aspplan.asp.facts import facts


def execution_ranks(interference: Interference) -> Ints:
    """A position for each action: where cycles allow, after those that it would disable."""
    count = interference.reads.count
    # Nodes are actions, then literals: action -> literal that it breaks -> action that reads it.
    locks = Rows(count, interference.breaks.row_of, interference.breaks.values + count).lists()
    readers = interference.reads.inverted(interference.literal_count).lists()
    components = strongly_connected_components(locks + readers)
    order = ints([node for component in components for node in component if node < count])
    return np.argsort(order)


def chain_facts(interference: Interference, ranks: Ints) -> str:
    """The input of `exists_step.lp`: no action may break a literal that a later one reads.

    Of the actions that both read and break a literal, one cardinality constraint allows one. That
    leaves two chains for each literal: from all that break it to those that only read it, and from
    those that only break it to those that do both.
    """
    reads, breaks = interference.reads, interference.breaks
    both = reads & breaks
    # Rows are actions; values are chains, the second of each literal after all the first ones.
    second = np.arange(interference.literal_count) + interference.literal_count
    closing = breaks | (breaks - both).mapped(second)
    passing = (reads - both) | both.mapped(second)
    return facts("exclusive", both.row_of, both.values) + _link_facts(closing, passing, ranks)


def _link_facts(closing: Rows, passing: Rows, ranks: Ints) -> str:
    """Cut each chain, in order of rank, into links: some closing actions, then some passing ones.

    With c for closing and p for passing, the chain `p c c p c p p c` falls into `p`, `c c p`,
    `c p p` and `c`. Only the two links with actions of both kinds matter.
    """
    # One entry for each action in each chain, sorted by chain and then by rank.
    action = np.concatenate((closing.row_of, passing.row_of))
    chain = np.concatenate((closing.values, passing.values))
    closes = np.arange(len(action)) < len(closing.values)
    order = np.lexsort((ranks[action], chain))
    action, chain, closes = action[order], chain[order], closes[order]
    starts_chain = np.diff(chain, prepend=-1) != 0
    link = np.cumsum(starts_chain | (closes & ~np.roll(closes, 1)))  # of each entry, from 1
    # One flag for each link.
    size = len(link) + 2
    matters = flags(size, link[closes]) & flags(size, link[~closes])
    followed = matters[:-1] & matters[1:]
    followed[link[starts_chain] - 1] = False
    closers, passers = closes & matters[link], ~closes & matters[link]
    return "".join(
        (
            facts("closes", action[closers], link[closers]),
            facts("passes", action[passers], link[passers]),
            facts("link", np.flatnonzero(followed), np.flatnonzero(followed) + 1),
        )
    )
