"""What the readers of all graph formats share: names, limits, doubts and progress."""

from collections.abc import Callable

from aspplan.arrays.rows import ints
from aspplan.files.source import Source
from aspplan.graph import MAX_VERTICES, Graph

_EDGES_PER_REPORT = 10_000
_MOST_DOUBTS = 10


class EdgeCollector:
    """Builds a graph from the vertices and edges that a reader finds, by name.

    An `offset` is a place in the file's text, for messages. A *doubt* is a warning that the file
    could mean something else.
    """

    def __init__(self, source: Source, progress: Callable[[str], None]) -> None:
        self.source = source
        self.progress = progress
        self.doubts: list[str] = []
        self._numbers: dict[str, int] = {}
        self._ends: list[int] = []

    def doubt(self, cause: str, offset: int) -> None:
        if len(self.doubts) < _MOST_DOUBTS:
            self.doubts.append(self.source.warning(cause, offset))

    def vertex(self, name: str, offset: int) -> int:
        if name not in self._numbers:
            if len(self._numbers) == MAX_VERTICES:
                raise self.source.error(f"more vertices than the limit of {MAX_VERTICES}", offset)
            if not " ".join(name.split()).isprintable():
                self.doubt(f"the name {name[:80]!a} holds a character that cannot be seen", offset)
            self._numbers[name] = len(self._numbers)
        return self._numbers[name]

    def edge(self, first: str, second: str, offset: int) -> None:
        if first == second:
            raise self.source.error(f"a self-loop on vertex '{first}' cannot be covered", offset)
        self._ends += self.vertex(first, offset), self.vertex(second, offset)
        if len(self._ends) % (2 * _EDGES_PER_REPORT) == 0:
            self.progress(f"{len(self._ends) // 2:,} edges")

    def graph(self) -> Graph:
        source, ends, encoding = self.source, self._ends, self.source.guessed_encoding
        if encoding and not "".join(self._numbers).isascii():
            self.doubts.append(
                f"{source.name}: the file is not UTF-8; names were read as {encoding}"
            )
        if not ends:
            self.doubts.append(f"{source.name}: the file holds no edge")
        return Graph.from_edges(list(self._numbers), ints(ends[::2]), ints(ends[1::2]))
