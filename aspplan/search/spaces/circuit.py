"""Many ANDs, ORs, sums or minima, evaluated for many states in a few numpy calls.

With AND and OR this is *bit-sliced* evaluation. An input (a *wire*) holds one bit per state (a
*lane*), so a *gate* that combines two words acts on 64 states at once. With sums and minima, an
input holds one number per state instead. Inputs and gates are both called *nodes*.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspplan.arrays.rows import Ints, Rows, distinct_rows, ranges

_FAN_INS = (2, 3, 4, 6, 8, 12, 16)
_READS_PER_CALL = 1_200  # reading this many nodes takes as long as starting one level
_SHARED_FROM = 20_000  # inputs; with fewer, few levels matter more than few gates


class GateLevel(NamedTuple):
    """Gates that are evaluated together. Gate `i` writes node `first + i`."""

    first: int
    inputs: Ints  # (fan-in, gates); a gate with fewer inputs repeats its last


class Gates:
    """A tree of gates for each row of inputs. `outputs` has the node of each row's result.

    Inputs are nodes below `first`, and the gates are the nodes from `first` to below `end`.

    Here `a and b` and `a and b and c` are evaluated in four states, with a bit for each state:

    >>> gates = Gates(Rows.from_lists([[0, 1], [0, 1, 2]]), first=3)
    >>> values = np.zeros((gates.end, 1), dtype=np.uint64)
    >>> values[:3, 0] = 0b1111, 0b0110, 0b0011
    >>> gates.evaluate(np.bitwise_and, values)
    >>> [f"{word:04b}" for word in values[gates.outputs, 0]]
    ['0110', '0010']
    """

    def __init__(
        self, rows: Rows, first: int, share: bool = False, padding: int | None = None
    ) -> None:
        """No row is empty. With `share`, equal gates become one, which pays on large tasks.

        A gate that adds must not repeat an input, so it is filled up with the node `padding`.
        """
        self._padding = padding
        share = share and len(rows.values) >= _SHARED_FROM
        fan_in = 2 if share else min(_FAN_INS, key=lambda choice: _reads(rows.sizes, choice))
        self.levels: list[GateLevel] = []
        self.outputs = np.empty(rows.count, dtype=np.int64)
        self.end = first
        unfinished, sizes, nodes = np.arange(rows.count), rows.sizes, rows.values
        while True:
            starts, is_done = sizes.cumsum() - sizes, sizes == 1
            self.outputs[unfinished[is_done]] = nodes[starts[is_done]]
            if is_done.all():
                break
            unfinished, starts, sizes = unfinished[~is_done], starts[~is_done], sizes[~is_done]
            sizes, nodes = self._add_level(nodes, starts, sizes, min(fan_in, sizes.max()), share)
        self.reads = sum(level.inputs.size for level in self.levels)

    def _add_level(
        self, nodes: Ints, starts: Ints, sizes: Ints, fan_in: int, share: bool
    ) -> tuple[Ints, Ints]:
        """Cut each row into chunks with a gate each. Gives the sizes and nodes of the new rows."""
        chunks = -(-sizes // fan_in)
        # One entry for each chunk: where it starts and ends in `nodes`.
        first = starts.repeat(chunks) + fan_in * ranges(np.zeros_like(chunks), chunks)
        last = np.minimum(first + fan_in, (starts + sizes).repeat(chunks)) - 1
        results, gated = nodes[first], np.flatnonzero(last > first)
        places = first[gated] + np.arange(fan_in)[:, None]
        inputs = nodes[np.minimum(places, last[gated])]
        if self._padding is not None:
            inputs[places > last[gated]] = self._padding
        gate = np.arange(len(gated))
        if share:
            examples, gate = distinct_rows(inputs.T)
            inputs = inputs.take(examples, axis=1)
        results[gated] = self.end + gate
        self.levels.append(GateLevel(self.end, inputs))
        self.end += inputs.shape[1]
        return chunks, results

    def renumber(self, node_of: Ints) -> None:
        """Give every input and gate another node. The gates must stay in one run."""
        self.levels = [
            GateLevel(int(node_of[first]), node_of[inputs]) for first, inputs in self.levels
        ]
        self.outputs = node_of[self.outputs]

    def evaluate(self, operation: np.ufunc, values: NDArray[Any]) -> None:
        """Fill in the gates of `values`, which has the shape (nodes, width)."""
        for first, inputs in self.levels:
            read = values.take(inputs, axis=0, mode="clip")
            out = values[first : first + inputs.shape[1]]
            if len(read) == 2:
                operation(read[0], read[1], out=out)
            else:
                operation.reduce(read, axis=0, out=out)


def _reads(sizes: Ints, fan_in: int) -> int:
    """What evaluating rows of these sizes takes with a fan-in, counted in nodes read."""
    counts = np.bincount(sizes, minlength=2)
    sizes = np.flatnonzero(counts)
    counts, total = counts[sizes], 0
    while sizes.max(initial=1) > 1:
        gates = sizes // fan_in + (sizes % fan_in > 1)
        total += int(gates @ counts) * (min(fan_in, int(sizes.max())) + 1) + _READS_PER_CALL
        sizes = -(-sizes // fan_in)
    return total
