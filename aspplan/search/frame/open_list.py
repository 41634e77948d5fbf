"""An open list that takes and gives states in batches."""

import heapq
import math
from collections import deque
from itertools import pairwise

import numpy as np

from aspplan.arrays.rows import Ints, ints
from aspplan.support.work import Meter


class OpenList:
    """A bucket of states for each key. The lowest key comes first, and in it the oldest state.

    >>> queue = OpenList(Meter())
    >>> queue.push(keys=ints([5, 2, 5]), states=ints([10, 11, 12]))
    >>> keys, states = queue.pop(2)
    >>> keys.tolist(), states.tolist()
    ([2, 5], [11, 10])
    """

    def __init__(self, meter: Meter) -> None:
        self._buckets: dict[int, deque[Ints]] = {}
        self._keys: list[int] = []  # a heap
        self._meter = meter
        self._size = 0

    def __len__(self) -> int:
        return self._size

    @property
    def least(self) -> int:
        return self._keys[0]

    def push(self, keys: Ints, states: Ints) -> None:
        order = np.argsort(keys, kind="stable")
        keys, states = keys[order], states[order]
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        spans = pairwise([*starts.tolist(), len(keys)])
        for key, (start, end) in zip(keys[starts].tolist(), spans, strict=True):
            self._bucket(key).append(states[start:end])
        self._size += len(states)
        self._meter.add(15 + len(starts) / 2, entries=2 * len(keys))

    def pop(self, most: int, below: float = math.inf) -> tuple[Ints, Ints]:
        """Remove up to `most` states whose keys are under `below`. Gives keys and states."""
        keys, parts = [], []
        while most and self._keys and self._keys[0] < below:
            bucket = self._buckets[key := self._keys[0]]
            part = bucket.popleft()
            if len(part) > most:
                bucket.appendleft(part[most:])
                part = part[:most]
            elif not bucket:
                del self._buckets[heapq.heappop(self._keys)]
            keys.append(key)
            parts.append(part)
            most -= len(part)
        states = np.concatenate(parts, dtype=np.int64) if parts else ints([])
        self._size -= len(states)
        self._meter.add(6 + len(parts) / 2)
        dtype = np.int64 if max(keys, default=0) < 2**63 else object
        return np.array(keys, dtype).repeat(list(map(len, parts))), states

    def put_back(self, keys: Ints, states: Ints) -> None:
        """Undo the last `pop` for some of its states, which stay in their order."""
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        spans = pairwise([*starts.tolist(), len(keys)])
        for key, (start, end) in zip(keys[starts].tolist(), spans, strict=True):
            self._bucket(key).appendleft(states[start:end])
        self._size += len(states)
        self._meter.add(10 + len(starts) / 2)

    def _bucket(self, key: int) -> deque[Ints]:
        if key not in self._buckets:
            self._buckets[key] = deque()
            heapq.heappush(self._keys, key)
        return self._buckets[key]


def sort_key(*parts: Ints) -> Ints:
    """One key that orders by each part in turn. Parts beyond about a million count as equal."""
    keys = parts[0]
    for part in parts[1:]:
        keys = (keys << 20) + np.minimum(part, 2**20 - 1)
    return keys
