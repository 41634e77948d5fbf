"""What a worker process sends to its supervisor, besides progress and the result."""

from collections.abc import Hashable
from typing import Any, NamedTuple

OUT_OF_MEMORY_EXIT = 22
PING = b"?"  # which an idle worker sends back; no pickle starts with it


class Computed(NamedTuple):
    """A finished step of the pipeline, for the caller to keep."""

    key: Hashable
    value: Any


class RequestOutput(NamedTuple):
    """What a request other than a solve has asked for. It comes before the result."""

    value: Any
