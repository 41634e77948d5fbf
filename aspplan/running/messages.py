"""What crosses the boundary between the supervisor and the worker process."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from aspplan.files.source import Source
from aspplan.options import Options

OUT_OF_MEMORY_EXIT = 22


@dataclass(frozen=True)
class Request:
    """One task to solve."""

    sources: list[Source]
    options: Options = field(default_factory=Options)
    computed: dict[Hashable, Any] | None = None  # stages to reuse; new ones are then sent back


class Computed(NamedTuple):
    """A finished stage, for the caller to keep."""

    key: Hashable
    value: Any
