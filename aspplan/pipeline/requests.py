"""What the pipeline can be asked for. A request is pickled on its way to the worker process."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeAlias

from aspplan.errors import UsageError
from aspplan.files.source import Source
from aspplan.options import READERS, Options, Scheme, check_integer
from aspplan.solving.team import Seat

if TYPE_CHECKING:
    from aspplan.model.lifted import LiftedTask


@dataclass(frozen=True)
class TaskText:
    """PDDL files, with the texts that take the place of their initial state and their goal."""

    sources: tuple[Source, ...]
    state: Source | None = None
    goal: Source | None = None
    reader: str = READERS[0]
    objects: Source | None = None  # further ones, as a typed list

    @property
    def is_as_written(self) -> bool:
        return not (self.state or self.goal or self.objects)

    def under(self, options: Options) -> "TaskText":
        """This text with the reader that the options call for: the paper's pipeline uses Tarski."""
        return replace(self, reader="tarski") if options.paper else self


# A task as PDDL text, or as another library's problem has been translated.
Definition: TypeAlias = "list[Source] | TaskText | LiftedTask"


@dataclass(frozen=True)
class Request:
    """One task to solve."""

    definition: Definition
    options: Options = field(default_factory=Options)
    computed: dict[Hashable, Any] | None = None  # steps to reuse; new ones are then sent back
    megabytes: float = math.inf  # the memory limit, which the supervisor fills in
    seat: Seat = field(default_factory=Seat)  # among the workers that it has given the same task


@dataclass(frozen=True)
class ExplainRequest:
    """One task to explain. Each product is the explanation so far."""

    definition: Definition
    megabytes: float = math.inf  # the memory limit, which the supervisor fills in
    constraints: tuple[Source, ...] = ()


@dataclass(frozen=True)
class ExportRequest:
    """One task to write as a logic program. The product is its text."""

    definition: Definition
    options: Options
    horizon: int | None  # None to find the fewest steps first

    def __post_init__(self) -> None:
        if self.horizon is not None:
            object.__setattr__(self, "horizon", check_integer("horizon", self.horizon, 0))
        if self.options.mutex == "lazy":
            raise UsageError("the scheme 'lazy' needs our propagator, which no program can hold")


@dataclass(frozen=True)
class MutexGraph:
    """The mutex graph of a task, as the thing to cover."""

    definition: Definition
    keep_irrelevant: bool
    backward: bool = False


@dataclass(frozen=True)
class GraphFile:
    """The graph in a file, as the thing to cover."""

    source: Source
    has_header: bool | None  # None to tell from the file


@dataclass(frozen=True)
class CoverRequest:
    """One graph to cover. The product is the cover's sizes, and the content of each format."""

    graph: MutexGraph | GraphFile
    scheme: Scheme
    coverage: float
    formats: tuple[str, ...]  # file endings, without the dot


@dataclass(frozen=True)
class ValidationRequest:
    """One plan file to judge. The product is its plans, each with our own verdict."""

    sources: list[Source]
    plan: Source
    constraints: tuple[Source, ...] = ()


AnyRequest = Request | ExplainRequest | ExportRequest | CoverRequest | ValidationRequest


def runs_user_code(request: AnyRequest) -> bool:
    if isinstance(request, Request | ExportRequest):
        return request.options.own_algorithm is not None
    return isinstance(request, CoverRequest) and not isinstance(request.scheme, str)
