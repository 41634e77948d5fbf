"""Find where a part of a checked task stands in its file."""

from collections.abc import Sequence

from aspplan.model.forms import Form, Node, nodes_in
from aspplan.model.generated_names import written_name


def as_written(name: str, arguments: Sequence[str]) -> list[str]:
    """The words of an atom or a function term, without the numbers of reused variables."""
    return [name, *map(written_name, arguments)]


def place_of(wanted: object, within: Form) -> Node:
    """The first node that equals a word or a list of them; else the whole."""
    return next((node for node in nodes_in(within) if node == wanted), within)
