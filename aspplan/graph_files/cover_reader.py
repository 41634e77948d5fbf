"""Read a cover from the JSON that `writers.as_json` writes, or that a user has written like it."""

import json
from typing import Any

from aspplan.arrays.rows import Rows
from aspplan.cover.model import Cover
from aspplan.errors import InputError
from aspplan.files.source import Source
from aspplan.graph_files.writers import FORMAT_VERSION
from aspplan.options import OWN


def read_cover(source: Source) -> Cover:
    """The cover in a JSON file. Its counts of edges are 0, since the file holds no graph."""
    try:
        content = json.loads(source.text)
    except (ValueError, RecursionError) as error:
        cause = f"malformed JSON: {getattr(error, 'msg', 'it is too large or too deeply nested')}"
        raise source.error(cause, getattr(error, "pos", 0)) from None

    def fault(key: str, cause: str) -> Exception:
        return source.error(cause, max(0, source.text.find(f'"{key}"')))

    if not isinstance(content, dict) or not {"vertices", "constraints"} <= content.keys():
        raise source.error("this is no cover: expected the keys 'vertices' and 'constraints'", 0)
    if content.get("format", FORMAT_VERSION) != FORMAT_VERSION:
        raise fault("format", f"format {content['format']} needs a newer aspplan")
    vertices = content["vertices"]
    if not isinstance(vertices, list) or not all(isinstance(name, str) for name in vertices):
        raise fault("vertices", "'vertices' must be a list of names")
    tables, known = [], len(vertices)
    for key in ("groups", "constraints"):
        if not isinstance(rows := content.get(key, []), list):
            raise fault(key, f"'{key}' must be a list of lists")
        for position, row in enumerate(rows):
            if not _are_indices(row, known):
                cause = f"{key}[{position}] must list different indices from 0 to {known - 1}"
                raise fault(key, f"{cause}, which stand for the vertices and the earlier groups")
            if key == "groups":
                known += 1
        tables.append(Rows.from_lists(rows))
    names = tuple(" ".join(name.lower().split()) for name in vertices)
    if len(set(names)) < len(names):
        raise InputError("'vertices' has a name twice", source.name)
    return Cover(OWN, names, 0, 0, tables[0], tables[1])


def _are_indices(row: Any, count: int) -> bool:
    return (
        isinstance(row, list)
        and all(type(index) is int and 0 <= index < count for index in row)
        and len(set(row)) == len(row)
    )
