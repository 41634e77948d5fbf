"""The options of a solve, checked once for the command line and for Python."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass

from aspplan.errors import UsageError, did_you_mean
from aspplan.files.source import Source

MODES = ("steps", "fast", "cost")
ENCODINGS = ("forward", "aspplan", "aspplan-choice")
COVER_SCHEMES = ("multiclique", "nested", "biclique", "clique", "naive")
MUTEX_SCHEMES = (*COVER_SCHEMES, "lazy", "none")
DEFAULT_MUTEX = "multiclique"

_MAX_THREADS = 64  # clingo's limit
_SECONDS = {"": 1, "ms": 0.001, "s": 1, "m": 60, "min": 60, "h": 3600}
_MEGABYTES = {"": 1} | {
    prefix + suffix: 1024.0**power
    for power, prefix in enumerate("kmgt", -1)
    for suffix in ("", "b", "ib")
}


@dataclass(frozen=True)
class Options:
    """What to search for, and how. Construction checks the values."""

    mode: str = MODES[0]
    encoding: str = ENCODINGS[0]
    mutex: str = DEFAULT_MUTEX
    coverage: float = 1.0
    max_steps: int | None = None
    threads: int = 1
    seed: int | None = None
    plans: int = 1
    constraints: tuple[Source, ...] = ()

    def __post_init__(self) -> None:
        check_choice("mode", self.mode, MODES)
        check_choice("encoding", self.encoding, ENCODINGS)
        check_choice("mutex scheme", self.mutex, MUTEX_SCHEMES)
        check_coverage(self.coverage)
        check_integer("threads", self.threads, 1, _MAX_THREADS)
        check_integer("plans", self.plans, 1)
        if self.max_steps is not None:
            check_integer("max-steps", self.max_steps, 0)
        if self.seed is not None:
            check_integer("seed", self.seed, 0)
        if self.encoding != "forward" and (self.mode == "cost" or self.constraints):
            cause = "need the true states, which only the encoding 'forward' keeps"
            raise UsageError(f"mode 'cost' and constraints {cause}")


@dataclass(frozen=True)
class Limits:
    """The wall-clock time and the resident memory that a run may take; None for no limit."""

    seconds: float | None = None
    megabytes: float | None = None

    @classmethod
    def parse(cls, time: float | str | None, memory: float | str | None) -> "Limits":
        return cls(
            _quantity("time limit", time, _SECONDS, "20, 20s or 5m"),
            _quantity("memory limit", memory, _MEGABYTES, "4096 (megabytes) or 4G"),
        )


def _quantity(
    name: str, value: float | str | None, units: dict[str, float], examples: str
) -> float | None:
    """A positive number with an optional unit, in the unit whose factor is 1."""
    if value is None or value == math.inf:
        return None
    match = re.fullmatch(r"([\d.]+(?:e[-+]?\d+)?) ?([a-z]*)", str(value).strip().lower())
    try:
        if match and 0 < (amount := float(match[1]) * units[match[2]]) < math.inf:
            return amount
    except (KeyError, ValueError):
        pass
    raise UsageError(f"the {name} must be positive, such as {examples}; got '{value}'")


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        hint = did_you_mean(str(value), choices)
        raise UsageError(f"unknown {name} '{value}' (choose from {', '.join(choices)}){hint}")


def check_coverage(value: object) -> None:
    if not isinstance(value, int | float) or isinstance(value, bool) or not 0 <= value <= 1:
        raise UsageError(f"coverage must be a share from 0 to 1, such as 0.9; got {value!r}")


def check_integer(name: str, value: object, least: int, most: int = 2**31 - 1) -> None:
    if not isinstance(value, int) or isinstance(value, bool) or not least <= value <= most:
        raise UsageError(f"{name} must be a whole number from {least} to {most}; got {value!r}")
