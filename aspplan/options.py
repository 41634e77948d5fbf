"""The options of a solve, checked once for the command line and for Python."""

import math
import os
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import Any

from aspplan.engine_names import checked_names
from aspplan.errors import UsageError, did_you_mean
from aspplan.files.source import PathLike, Source
from aspplan.files.user_function import UserFunction
from aspplan.support.clingo_arguments import ClingoArguments

MODES = ("steps", "fast", "cost")
READERS = ("default", "tarski")
ENGINES = ("auto", "clingo", "states")
ENCODINGS = ("forward", "aspplan", "aspplan-guess", "aspplan-choice")
COVER_SCHEMES = ("multiclique", "published", "nested", "biclique", "clique", "naive")
MUTEX_SCHEMES = (*COVER_SCHEMES, "lazy", "none")
DEFAULT_MUTEX = "multiclique"
DEFAULT_EPSILON = 0.01
RULES_MAY_FORBID = "unless the constraints allow no plan at all"  # ends the advice at a limit
OWN = "own"  # the name of an encoding or a cover that the user has made

Scheme = str | UserFunction  # the way to cover a graph

_ENCODING_OPTIONS = {"encoding", "mutex", "coverage", "clingo"}
LEAST_EPSILON = 1e-6  # the finest time in a plan
_OPTIONAL = {"mode", "engine", "epsilon", "only", "without", *_ENCODING_OPTIONS}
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
    engine: str = ENGINES[0]
    paper: bool = False
    keep_irrelevant: bool = False
    own_encoding: Source | None = None
    own_cover: Source | None = None  # as JSON
    own_algorithm: UserFunction | None = None  # that makes the cover
    clingo: ClingoArguments = field(default_factory=ClingoArguments)
    epsilon: float = DEFAULT_EPSILON  # the gap between events that interfere
    twin_gap: Fraction = Fraction(0)  # the least time between two starts of one ground action
    instant_gap: Fraction = Fraction(0)  # the least time between any two instants with events
    is_mode_omitted: bool = field(default=False, compare=False)  # then another may have to do
    only: tuple[str, ...] = ()  # the names of the engines that may run; none for all
    without: tuple[str, ...] = ()

    @classmethod
    def given(cls, **values: Any) -> "Options":
        """The options from a user's values, of which None leaves one at its default.

        Any option about the encoding selects the engine `clingo`, unless an engine is given too. An
        encoding or a mutex scheme may be the user's own file, which is read now.
        """
        values = {
            name: value
            for name, value in values.items()
            if value is not None or name not in _OPTIONAL
        }
        values["is_mode_omitted"] = "mode" not in values
        if values.get("paper"):
            values = {"encoding": "aspplan", "mutex": "published"} | values
        if values.keys() & _ENCODING_OPTIONS:
            values.setdefault("engine", "clingo")
        if algorithm := UserFunction.given(values.get("mutex")):
            values |= {"mutex": OWN, "own_algorithm": algorithm}
        for name, source_field, built_in, suffix in (
            ("encoding", "own_encoding", ENCODINGS, ".lp"),
            ("mutex", "own_cover", (*MUTEX_SCHEMES, OWN), ".json"),
        ):
            if source := _own_source(name, values.get(name), built_in, suffix):
                values |= {name: OWN, source_field: source}
        if "only" in values:
            values["only"] = checked_names("only", values["only"])
            if not values["only"]:
                raise UsageError("--only needs the name of at least one engine")
        values["clingo"] = ClingoArguments.given(values.get("clingo", ()))
        return cls(**values)._with_constants()

    def _with_constants(self) -> "Options":
        """The options with clingo's constants written into the user's programs."""

        def extended(source: Source) -> Source:
            return replace(source, text=source.text + self.clingo.overrides)

        return replace(
            self,
            own_encoding=self.own_encoding and extended(self.own_encoding),
            constraints=(*self.constraints[:-1], *map(extended, self.constraints[-1:])),
        )

    def __post_init__(self) -> None:
        check_choice("mode", self.mode, MODES)
        check_choice("engine", self.engine, ENGINES)
        check_choice("encoding", self.encoding, [OWN] if self.own_encoding else ENCODINGS)
        has_own_cover = self.own_cover or self.own_algorithm
        check_choice("mutex scheme", self.mutex, [OWN] if has_own_cover else MUTEX_SCHEMES)
        plain: dict[str, Any] = {
            "only": checked_names("only", self.only),
            "without": checked_names("without", self.without),
            "coverage": check_coverage(self.coverage),
            "epsilon": _check_epsilon(self.epsilon),
            "threads": check_integer("threads", self.threads, 1, _MAX_THREADS),
            "plans": check_integer("plans", self.plans, 1),
        }
        for name in ("paper", "keep_irrelevant"):
            if getattr(self, name) not in (True, False):
                raise UsageError(f"{name} must be True or False; got {getattr(self, name)!r}")
            plain[name] = bool(getattr(self, name))
        for name in ("max_steps", "seed"):
            if (value := getattr(self, name)) is not None:
                plain[name] = check_integer(name.replace("_", "-"), value, 0)
        for name, value in plain.items():
            object.__setattr__(self, name, value)
        self._check_combination()

    def _check_combination(self) -> None:
        if self.mutex == OWN:
            _refuse_coverage(self.coverage)
        for feature, is_used in self._beyond_the_controller().items():
            if is_used and self.own_encoding and feature != "mode 'fast'":
                cause = f"{self.own_encoding.name} replaces all our programs"
                raise UsageError(f"{cause}, so it cannot go with {feature}")
            if is_used and self.paper:
                raise UsageError(f"the paper's pipeline has no {feature}; leave out one of the two")
        if self.encoding != "forward" and (self.mode == "cost" or self.constraints):
            cause = "need the true states, which only the encoding 'forward' keeps"
            raise UsageError(f"mode 'cost' and constraints {cause}")
        needs_clingo = {
            "mode 'steps'": self.mode == "steps",
            "constraints": bool(self.constraints),
            "max-steps": self.max_steps is not None,
            "several plans in mode 'fast'": self.plans > 1 and self.mode == "fast",
        }
        for feature, is_used in needs_clingo.items():
            if is_used and self.engine == "states":
                raise UsageError(f"the engine 'states' cannot do {feature}; use 'auto' or 'clingo'")

    def _beyond_the_controller(self) -> dict[str, bool]:
        """For each feature that one program solved at rising horizons lacks, whether it is used."""
        return {
            f"mode '{self.mode}'": self.mode != "steps",
            f"engine '{self.engine}'": self.engine != "clingo",
            "constraints": bool(self.constraints),
            "further plans": self.plans > 1,
            "choice of engines": bool(self.only or self.without),
        }

    @property
    def scheme(self) -> Scheme:
        """How to make the cover. A cover file takes the place of an empty one."""
        return self.own_algorithm or ("none" if self.own_cover else self.mutex)

    @property
    def counts_from_goal(self) -> bool:
        """Whether the controller of mode `steps` runs `paper.lp`, whose final layer is 0."""
        return self.encoding == "aspplan"

    @property
    def sources(self) -> list[Source]:
        """The user's files besides the task, which no output may overwrite."""
        given = self.own_encoding, self.own_cover, self.own_algorithm and self.own_algorithm.code
        return [*self.constraints, *(source for source in given if isinstance(source, Source))]

    @property
    def needs_clingo(self) -> bool:
        """Whether the plans must come from clingo, which alone can keep a step limit."""
        return self.engine == "clingo" or self.max_steps is not None

    @property
    def needs_values(self) -> bool:
        """Whether plans can come only from a task whose numbers are compiled into fluents."""
        return self.needs_clingo or bool(self.constraints) or self.plans > 1

    def allows(self, makespan: int) -> bool:
        return self.max_steps is None or makespan <= self.max_steps


@dataclass(frozen=True)
class Limits:
    """The wall-clock time and the resident memory that a run may take.

    Without `seconds` there is no time limit. Without `megabytes`, the machine's memory is divided
    among `sharers` runs.
    """

    seconds: float | None = None
    megabytes: float | None = None
    sharers: int = 1

    @classmethod
    def parse(cls, time: float | str | None, memory: float | str | None) -> "Limits":
        seconds = _quantity("time limit", time, _SECONDS, "20, 20s or 5m")
        return cls(
            None if seconds == math.inf else seconds,
            _quantity("memory limit", memory, _MEGABYTES, "4096 (megabytes) or 4G"),
        )


def _quantity(
    name: str, value: float | str | None, units: dict[str, float], examples: str
) -> float | None:
    """A positive number with an optional unit, in the unit whose factor is 1."""
    if value is None:
        return None
    if (number := _plain_number(value)) == math.inf:
        return math.inf
    text = str(value if number is None else number).strip().lower()
    match = re.fullmatch(r"([\d.]+(?:e[-+]?\d+)?) ?([a-z]*)", text)
    try:
        if match and 0 < (amount := float(match[1]) * units[match[2]]) < math.inf:
            return amount
    except (KeyError, ValueError):
        pass
    raise UsageError(f"the {name} must be positive, such as {examples}; got '{value}'")


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        hint = did_you_mean(str(value), choices)
        raise UsageError(f"unknown {name} '{value}' (choose from {', '.join(choices)}){hint}")


def check_scheme(value: Any, built_in: Collection[str], coverage: object) -> Scheme:
    """One of the schemes, or the user's function."""
    if algorithm := UserFunction.given(value):
        _refuse_coverage(coverage)
        return algorithm
    check_choice("mutex scheme", value, built_in)
    return str(value)


def _refuse_coverage(coverage: object) -> None:
    if coverage != 1:
        raise UsageError("coverage cuts short a cover that we make; yours is taken as it is")


def check_coverage(value: object) -> float:
    """The share as a plain number."""
    if (share := _plain_number(value)) is None or not 0 <= share <= 1:
        raise UsageError(f"coverage must be a share from 0 to 1, such as 0.9; got {value!r}")
    return share


def _check_epsilon(value: object) -> float:
    if (gap := _plain_number(value)) is None or not LEAST_EPSILON <= gap < math.inf:
        raise UsageError(
            f"epsilon must be a time of at least 0.000001, such as 0.01; got {value!r}"
        )
    return gap


def check_integer(name: str, value: object, least: int, most: int = 2**31 - 1) -> int:
    """The value as a plain `int`."""
    if not isinstance(number := _plain_number(value), int) or not least <= number <= most:
        raise UsageError(f"{name} must be a whole number from {least} to {most}; got {value!r}")
    return number


def _plain_number(value: object) -> int | float | None:
    """Any kind of number, numpy's too, as an `int` or a `float`; None for anything else."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return None
    if isinstance(value, Integral):
        return int(value)
    # By way of its digits, so that a 32-bit 0.9 stays 0.9.
    return float(value) if isinstance(value, Rational) else float(str(value))


def _own_source(name: str, value: Any, built_in: Collection[str], suffix: str) -> Source | None:
    """The user's file or text, where a value is one rather than the name of a choice."""
    if not isinstance(value, str):
        if isinstance(value, os.PathLike):
            return Source.read(value)
        return value if isinstance(value, Source) else None
    if value in built_in:
        return None
    if "#program" in value:
        return Source.from_text(f"<{name}>", value)
    return Source.read(value) if value.endswith(suffix) or os.path.isfile(value) else None


def constraint_sources(given: PathLike | Iterable[PathLike] | None) -> tuple[Source, ...]:
    """The user's rules from text, a path, or a list of either."""
    if given is None:
        return ()
    items = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    return tuple(
        Source.from_text("<constraints>", item) if _is_rules(item) else Source.read(item)  # type: ignore[arg-type]
        for item in items
    )


def _is_rules(item: PathLike) -> bool:
    if not isinstance(item, str) or os.path.isfile(item):
        return False
    return not item or item.endswith(".") or any(sign in item for sign in (":-", "\n", "%", ". "))
