"""A batch of packed states, and the way from either layout of states to the other."""

from functools import cached_property

from aspplan.arrays.bitsets import Bits
from aspplan.search.heuristics.evaluator import Batch
from aspplan.search.spaces.packed_space import PackedSpace


class PackedBatch(Batch):
    """States as A* stores them. They are unpacked only if an evaluator asks for their fluents."""

    def __init__(self, packed: Bits, space: PackedSpace) -> None:
        super().__init__(packed)
        self.packed, self.space = packed, space

    @cached_property
    def rows(self) -> Bits:
        return self.space.unpacked(self.packed)


def packed_rows(batch: Batch, space: PackedSpace) -> Bits:
    """The states of any batch, as the rows of a packed space."""
    if isinstance(batch, PackedBatch) and batch.space is space:
        return batch.packed
    return space.packed(batch.lanes(space.wires), len(batch))
