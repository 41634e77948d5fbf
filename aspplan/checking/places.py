"""Find where a part of a checked task stands in its file."""

from collections.abc import Sequence

from aspplan.model.forms import Form, Node, nodes_in
from aspplan.model.generated_names import written_name


def as_written(name: str, arguments: Sequence[str]) -> list[str]:
    """The words of an atom or a function term, as they stand in the file."""
    return [name, *map(written_name, arguments)]


def place_of(wanted: object, within: Form) -> Node:
    """The first node in `within` that equals a word or a list of words; else `within` itself."""
    return next((node for node in nodes_in(within) if node == wanted), within)
