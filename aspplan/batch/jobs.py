"""One task with one set of options. A job carries its files' text, so it runs on any machine."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from aspplan.batch.discovery import TaskFiles
from aspplan.errors import Error
from aspplan.files.source import Source
from aspplan.options import READERS, Limits, Options
from aspplan.pddl.definitions import read_sources
from aspplan.pipeline.requests import AnyRequest, CoverRequest, MutexGraph, Request, TaskText
from aspplan.process.confirmation import confirmed_by_val
from aspplan.process.cut_short import Killed
from aspplan.process.machine import default_megabytes
from aspplan.process.supervisor import Run
from aspplan.result import Result

FORMAT_VERSION = 1
# Any other option is stored only where it is not at its default, so that old records still match.
_ALWAYS_STORED = ("mode", "encoding", "mutex", "coverage", "max_steps", "threads", "seed", "plans")
CLUSTER_FAILED = "the cluster failed to run the task"
COVERED = "covered"  # the status of a job that was only to cover
_LOST = "lost"

Record = dict[str, Any]


@dataclass(frozen=True)
class Job:
    """A task, with the options and limits to solve it under."""

    files: TaskFiles
    options: Options
    limits: Limits
    validate: bool
    sources: list[Source] | Error = field(default_factory=list)
    reader: str = field(default=READERS[0], kw_only=True)
    covers_only: bool = field(default=False, kw_only=True)  # the mutex cover's sizes, and no plan

    def loaded(self) -> Self:
        """The job with its files read."""
        paths = filter(None, (self.files.domain, self.files.problem))
        try:
            return replace(self, sources=read_sources(*paths))
        except Error as error:
            return replace(self, sources=error)

    def settings(self) -> Record:
        """The options and limits, as a record stores them."""
        defaults = asdict(type(self.options)())
        options = {
            name: value
            for name, value in asdict(self.options).items()
            if name in _ALWAYS_STORED or value != defaults[name]
        }
        options.pop("is_mode_omitted", None)  # an omitted mode is stored as the default one
        if encoding := self.options.own_encoding:
            options["own_encoding"] = encoding.text
        if cover := self.options.own_cover:
            options["own_cover"] = _digest([cover.text])
        if algorithm := self.options.own_algorithm:
            assert isinstance(algorithm.code, Source)
            options["own_algorithm"] = f"{algorithm.name} {_digest([algorithm.code.text])}"
        for name in options.keys() & {"clingo", "only", "without"}:  # as JSON gives them back
            options[name] = json.loads(json.dumps(options[name]))
        if self.covers_only:
            options["covers_only"] = True
        if self.reader != READERS[0]:
            options["reader"] = self.reader
        return options | {
            "constraints": [source.text for source in self.options.constraints],
            "time_limit": self.limits.seconds,
            "memory_limit": self.limits.megabytes,
            "validate": self.validate,
        }

    def identity(self) -> Record:
        """The fields that tell one loaded job from another."""
        texts = [] if isinstance(self.sources, Error) else [source.text for source in self.sources]
        problem = Path(self.files.problem).resolve()
        return {
            "format": FORMAT_VERSION,
            "problem": str(problem),
            "domain": problem.parent.name,
            "digest": _digest(texts),
            "settings": self.settings(),
        }

    def cover(self, sources: list[Source], is_cancelled: Callable[[], bool]) -> Result:
        options, text = self.options, TaskText(tuple(sources), reader=self.reader)
        graph = MutexGraph(text.under(options), options.keep_irrelevant)
        request = CoverRequest(graph, options.scheme, options.coverage, ())
        result, product = self._answer(request, is_cancelled)
        if product is None:
            return result
        return replace(result, status=COVERED, stats=result.stats | {"graph": product[0]})

    def solve(self, sources: list[Source], is_cancelled: Callable[[], bool]) -> Result:
        request = Request(
            TaskText(tuple(sources), reader=self.reader).under(self.options), self.options
        )
        result, _ = self._answer(request, is_cancelled)
        return confirmed_by_val(result, sources, None) if self.validate else result

    def _answer(self, request: AnyRequest, is_cancelled: Callable[[], bool]) -> tuple[Result, Any]:
        with Run(request, self.limits, is_cancelled=is_cancelled) as run:
            for _ in run:
                pass
            return run.result(), run.product


def _digest(texts: list[str]) -> str:
    return hashlib.sha256(json.dumps(texts).encode()).hexdigest()[:16]


def failure(cause: object) -> Record:
    """The outcome of a job that ended in an error."""
    return Result("error", message=str(cause)).as_dict()


def lost(cause: object) -> Record:
    """The outcome of a job that the cluster or a signal took away."""
    return failure(cause) | {"stats": {_LOST: True}}


def is_lost(record: Record) -> bool:
    """Whether a record says nothing of its task, which must then run again."""
    stats = record.get("stats", {})
    if _LOST in stats or "signal" in stats or record.get("status") == "interrupted":
        return True
    return (record.get("message") or "").startswith(CLUSTER_FAILED)


def lacked_shared_memory(record: Record, sharers: int = 1) -> bool:
    """Whether a job ran out of memory, and would get more as one of `sharers` jobs at a time.

    A job for which the user has set a memory limit never gets more.
    """
    if record["status"] != "memout" or record["settings"]["memory_limit"] is not None:
        return False
    return bool(record["stats"].get("peak_memory_mb", 0) < default_megabytes() / sharers)


def execute(job: Job, sharers: int, is_cancelled: Callable[[], bool] = lambda: False) -> Record:
    """The outcome of a loaded job. It never raises: a task's failure is that task's outcome.

    `sharers` is the number of jobs that run on this machine at a time.
    """
    if isinstance(job.sources, Error):
        return failure(job.sources)
    try:
        sharing = replace(job, limits=replace(job.limits, sharers=sharers))
        result = (sharing.cover if job.covers_only else sharing.solve)(job.sources, is_cancelled)
    except Killed as error:
        return lost(error)
    except Exception as error:
        return failure(error if isinstance(error, Error) else repr(error))
    if result.verdict is not None and not result.verdict.valid:
        result = replace(result, status="error", message=str(result.verdict))
    return result.as_dict()
