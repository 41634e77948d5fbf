"""The h2 fixpoint: the pairs of fluents that operators can reach together.

Row `f` of a bitset matrix holds the fluents reachable together with `f`. An operator applies when
its preconditions are pairwise reachable. Each fluent that it adds then pairs with the others that
it adds, and with every fluent that it does not delete and that pairs with all its preconditions.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from aspplan.analysis.pairs import Operators, filled
from aspplan.arrays import bitsets
from aspplan.arrays.bitsets import Bits
from aspplan.arrays.rows import Flags, Ints, Rows, distinct, ints

_BATCH_WORDS = 2**16
_OPERATIONS_PER_CALL = 20_000  # the overhead of a dozen numpy calls, in operations on words
_SPARSE = 0.02  # while a smaller share of the words changes, new pairs are mirrored one by one
_WORDS_PER_ADDER = 16  # on wider rows, a call for each further adder of a fluent beats `reduceat`


class _OperatorBatch:
    """Operators that are applied together, with their index arrays prepared once."""

    def __init__(self, pre: Rows, add: Rows, delete: Rows, sure: Rows | None = None) -> None:
        self.needs = _padded(pre)
        self.ensures = None if sure is None else _padded(sure)
        self.visited_at = 0
        self._kept = (delete.row_of, delete.values >> 6), ~bitsets.bit(delete.values)
        self._added = (add.row_of, add.values >> 6), bitsets.bit(add.values)
        order = np.argsort(add.values, kind="stable")
        self._adders = add.row_of[order]
        self.fluents, self._starts, self._counts = np.unique(
            add.values[order], return_index=True, return_counts=True
        )
        self._most_adders = int(self._counts.max(initial=0))

    @cached_property
    def _further_adders(self) -> list[tuple[Ints, Ints]]:
        """The added fluents that have a second adder, and that adder; then the third, and so on."""
        having = [np.flatnonzero(self._counts > rank) for rank in range(1, self._most_adders)]
        return [
            (positions, self._adders[self._starts[positions] + rank])
            for rank, positions in enumerate(having, 1)
        ]

    def partners(self, compatible: Bits) -> Bits:
        """What each added fluent pairs with: (added fluents, words).

        `compatible` is (operators, words): what pairs with all the conditions of each operator.
        """
        np.bitwise_and.at(compatible, *self._kept)
        np.bitwise_or.at(compatible, *self._added)
        if (self._most_adders - 1) * _WORDS_PER_ADDER > compatible.shape[1]:
            return np.bitwise_or.reduceat(compatible[self._adders], self._starts, axis=0)
        rows = compatible.take(self._adders[self._starts], axis=0)
        for positions, adders in self._further_adders:
            rows[positions] |= compatible.take(adders, axis=0)
        return rows


def _padded(rows: Rows) -> Ints:
    """The table as (longest row, rows), each column filled up by repeating its last value."""
    offsets = np.minimum(np.arange(rows.sizes.max())[:, None], rows.sizes - 1)
    padded: Ints = rows.values[rows.starts[:-1] + offsets]
    return padded


class PairFixpoint:
    """Grows the matrix `together`, of the pairs of fluents reached so far, to its fixpoint.

    `together` begins as the pairs to start from, and gains no pair that `allowed` lacks. `always`
    is the number of the fluent that is always true.

    Operators are revisited in the order in which they first applied, so one sweep carries a pair
    along a whole chain of actions. Rows are updated at once; the columns follow at the end of the
    sweep: by one transposition, or pair by pair where few are new.
    """

    def __init__(
        self,
        operators: Operators,
        is_usable: Flags,
        together: Bits,
        always: int,
        allowed: Bits | None,
        progress: Callable[[str], None],
    ) -> None:
        self._progress = progress
        self._sweeps = 0
        count, self._owner = always + 1, operators.owner
        self._has_siblings = (np.bincount(self._owner) > 2)[self._owner]
        self._pre = filled(operators.pre, always)
        self._add, self._delete = operators.add, operators.delete
        self._tables = [self._pre, self._add, self._delete]
        if allowed is not None:
            self._tables.append(filled(operators.sure, always))
        self._allowed = allowed
        self._needed_by = self._pre.inverted(count)
        self._unreached_count = self._pre.sizes + ~is_usable
        self._batches: list[_OperatorBatch] = []
        self._clock = 1
        self._changed_at = np.zeros(count, dtype=np.int64)
        # For each operator, two preconditions that did not pair when it was last tried.
        self._obstacle = np.full((2, len(is_usable)), always)
        # The words that gained bits in this sweep, as (rows, words, bits), while there are few.
        self._gains: list[tuple[Ints, Ints, Bits]] = []
        self._gains_left = _SPARSE * together.size
        self._mirrored = bitsets.empty(1, count)[0]
        self.applied = np.zeros(len(is_usable), dtype=bool)
        self.reached = np.zeros(count, dtype=bool)
        self.together = together
        self.operations = 0
        self._reach(bitsets.members(together[always]))

    def run(self, most_operations: float) -> bool:
        """Sweep up to the fixpoint; False if that takes more operations on words than the limit."""
        while self._sweep():
            if self.operations > most_operations:
                return False
        return True

    def _sweep(self) -> bool:
        """Revisit what changed and apply what has become applicable; False at the fixpoint."""
        started_at = self._clock
        self._sweeps += 1
        for batch in self._batches:
            if self._changed_at[batch.needs].max() >= batch.visited_at:
                self._apply(batch)
        while len(fresh := self._newly_applicable()):
            self.applied[fresh] = True
            self._report()
            for chunk in self._chunks(fresh[self._add.sizes[fresh] > 0]):
                self._batches.append(_OperatorBatch(*(rows.take(chunk) for rows in self._tables)))
                self._apply(self._batches[-1])
        self._report()
        self._pair_siblings()
        self._mirror()
        return bool((self._changed_at >= started_at).any())

    def _report(self) -> None:
        applied = np.count_nonzero(self.applied)
        self._progress(f"sweep {self._sweeps}, {applied:,} of {len(self.applied):,} operators")

    def _reach(self, fluents: Ints) -> None:
        self.reached[fluents] = True
        np.subtract.at(self._unreached_count, self._needed_by.take(fluents).values, 1)

    def _chunks(self, operators: Ints) -> Iterator[Ints]:
        """Split into batches that fit the cache, each with similar numbers of preconditions."""
        operators = operators[np.argsort(-self._pre.sizes[operators], kind="stable")]
        while len(operators):
            words = self.together.shape[1] * int(self._pre.sizes[operators[0]])
            size = max(1, _BATCH_WORDS // words)
            yield operators[:size]
            operators = operators[size:]

    def _compatible(self, needs: Ints) -> Bits:
        """For each column of preconditions, the fluents that pair with all of them."""
        self.operations += needs.size * self.together.shape[1] + _OPERATIONS_PER_CALL
        compatible: Bits = np.bitwise_and.reduce(self.together.take(needs, axis=0), axis=0)
        return compatible

    def _newly_applicable(self) -> Ints:
        """The operators, not yet applied, whose preconditions have become pairwise reachable."""
        candidates = np.flatnonzero((self._unreached_count == 0) & ~self.applied)
        self.operations += 20 * len(candidates) + len(self.applied) + 10 * _OPERATIONS_PER_CALL
        candidates = candidates[bitsets.contains(self.together, *self._obstacle[:, candidates])]
        found = [candidates[:0]]
        for chunk in self._chunks(candidates):
            needs, columns = _padded(self._pre.take(chunk)), np.arange(len(chunk))
            met = bitsets.contains(self._compatible(needs), columns, needs)
            found.append(chunk[met.all(axis=0)])
            second = needs[met.argmin(axis=0), columns]
            first = needs[bitsets.contains(self.together, needs, second).argmin(axis=0), columns]
            self._obstacle[:, chunk] = first, second
        return np.concatenate(found)

    def _apply(self, batch: _OperatorBatch) -> None:
        self._clock += 1
        batch.visited_at = self._clock
        compatible = self._compatible(batch.needs)
        if self._allowed is not None and batch.ensures is not None:
            compatible &= np.bitwise_and.reduce(self._allowed.take(batch.ensures, axis=0), axis=0)
            self.operations += batch.ensures.size * compatible.shape[1]
        self._pair(batch.fluents, batch.partners(compatible))

    def _pair_siblings(self) -> None:
        """Pair all that the applicable effects of one action add."""
        operators = np.flatnonzero(self.applied & self._has_siblings)
        adds = self._add.take(operators)
        merged = Rows.from_pairs(len(self._owner), self._owner[operators][adds.row_of], adds.values)
        for chunk in self._chunks(distinct(merged.row_of)):
            add = merged.take(chunk)
            batch = _OperatorBatch(self._pre.take(chunk), add, add - add)
            self._pair(batch.fluents, batch.partners(bitsets.empty(len(chunk), len(self.reached))))

    def _pair(self, fluents: Ints, partners: Bits) -> None:
        """Add `partners`, of shape (fluents, words), to the rows of these fluents."""
        old = self.together.take(fluents, axis=0)
        if self._allowed is not None:
            partners &= self._allowed.take(fluents, axis=0)
        partners |= old
        self.operations += 5 * partners.size + _OPERATIONS_PER_CALL
        differs = partners != old
        if not (changed := np.count_nonzero(differs)):
            return
        self.together[fluents] = partners
        self._changed_at[fluents[differs.any(axis=1)]] = self._clock
        self._gains_left -= changed
        if self._gains_left > 0:
            row, word = differs.nonzero()
            self._gains.append((fluents[row], word, partners[row, word] ^ old[row, word]))
        # The column of a new fluent cannot wait: the next operators need it to apply at all.
        fresh = fluents[~self.reached[fluents]]
        if len(fresh) and len(fresh := fresh[bitsets.contains(self.together, fresh, fresh)]):
            for fluent in fresh.tolist():
                column = bitsets.unpack(self.together[fluent]).astype(np.uint64)
                self.together[:, fluent >> 6] |= column << np.uint64(fluent & 63)
                self._mirrored |= self.together[fluent]
            self._reach(fresh)

    def _mirror(self) -> None:
        """Make the matrix symmetric again."""
        if self._gains_left > 0:
            changed = self._mirror_gains()
        else:
            gained = bitsets.transposed(self.together)
            gained |= self.together
            changed = np.flatnonzero((gained != self.together).any(axis=1))
            self.together = gained
            self.operations += 20 * gained.size
        self._changed_at[changed] = self._changed_at[bitsets.members(self._mirrored)] = self._clock
        self._mirrored[:] = 0
        self._gains, self._gains_left = [], _SPARSE * self.together.size
        self._clock += 1

    def _mirror_gains(self) -> Ints:
        """Add the mirror image of each new pair, and give the rows that this changes."""
        if not self._gains:
            return ints([])
        rows, words, bits = map(np.concatenate, zip(*self._gains, strict=True))
        gain, place = bitsets.positions(bits)
        first, second = 64 * words[gain] + place, rows[gain]
        is_new = ~bitsets.contains(self.together, first, second)
        bitsets.insert(self.together, first[is_new], second[is_new])
        self.operations += 100 * len(first) + _OPERATIONS_PER_CALL
        changed: Ints = first[is_new]
        return changed
