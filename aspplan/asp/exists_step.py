"""Fix the order in which the actions of a step execute, and link the chains that enforce it."""

import numpy as np

from aspplan.analysis.interference import Interference
from aspplan.arrays.components import strongly_connected_components
from aspplan.arrays.rows import Ints, Rows, ints
from aspplan.asp.facts import facts


def execution_ranks(interference: Interference) -> Ints:
    """A position for each action: where cycles allow, after those that it would disable."""
    count = interference.reads.count
    locks = Rows(count, interference.breaks.row_of, interference.breaks.values + count).lists()
    readers = interference.reads.inverted(interference.literal_count).lists()
    components = strongly_connected_components(locks + readers)
    order = ints([node for component in components for node in component if node < count])
    return np.argsort(order)


def chain_facts(interference: Interference, ranks: Ints) -> str:
    """Of the actions that read and break one literal, one cardinality constraint allows one.

    That leaves two chains for each literal: from all that break it to those that only read it, and
    from those that only break it to those that do both. A chain needs a link only where, in order
    of rank, closing actions give way to passing ones.
    """
    reads, breaks = interference.reads, interference.breaks
    both = reads & breaks
    offset = interference.literal_count
    tables = [(breaks, 0), (breaks - both, offset), (reads - both, 0), (both, offset)]
    action = np.concatenate([rows.row_of for rows, _ in tables])
    chain = np.concatenate([rows.values + shift for rows, shift in tables])
    closes = np.arange(len(action)) < len(tables[0][0].values) + len(tables[1][0].values)
    order = np.lexsort((ranks[action], chain))
    action, chain, closes = action[order], chain[order], closes[order]
    starts_chain = np.diff(chain, prepend=-1) != 0
    link = np.cumsum(starts_chain | (closes & ~np.roll(closes, 1)))
    size = len(link) + 2
    # Only a link with actions of both kinds matters: others are the loose ends of a chain.
    live = (np.bincount(link[closes], minlength=size) > 0) & (
        np.bincount(link[~closes], minlength=size) > 0
    )
    followed = live[:-1] & live[1:]
    followed[link[starts_chain] - 1] = False
    closing, passing = closes & live[link], ~closes & live[link]
    return "".join(
        (
            facts("exclusive", both.row_of, both.values),
            facts("closes", action[closing], link[closing]),
            facts("passes", action[passing], link[passing]),
            facts("link", np.flatnonzero(followed), np.flatnonzero(followed) + 1),
        )
    )
