"""One task with one set of options. A job carries its files' text, so it runs on any machine."""

import hashlib
import json
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

from aspplan.batch.discovery import TaskFiles
from aspplan.errors import Error
from aspplan.files.source import Source
from aspplan.options import Limits, Options
from aspplan.pddl.definitions import read_sources
from aspplan.result import Result
from aspplan.running.confirmation import confirmed_by_val
from aspplan.running.messages import Request
from aspplan.running.supervisor import Run

FORMAT_VERSION = 1
# Any other option is stored only where it is not at its default, so that old records still match.
_ALWAYS_STORED = ("mode", "encoding", "mutex", "coverage", "max_steps", "threads", "seed", "plans")

Record = dict[str, Any]


@dataclass(frozen=True)
class Job:
    """A task, with the options and limits to solve it under."""

    files: TaskFiles
    options: Options
    limits: Limits
    validate: bool
    sources: list[Source] | Error = field(default_factory=list)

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
        return options | {
            "constraints": [source.text for source in self.options.constraints],
            "time_limit": self.limits.seconds,
            "memory_limit": self.limits.megabytes,
            "validate": self.validate,
        }

    def identity(self) -> Record:
        """The fields that tell one loaded job from another."""
        texts = [] if isinstance(self.sources, Error) else [source.text for source in self.sources]
        problem = self.files.problem.resolve()
        return {
            "format": FORMAT_VERSION,
            "problem": str(problem),
            "domain": problem.parent.name,
            "digest": hashlib.sha256(json.dumps(texts).encode()).hexdigest()[:16],
            "settings": self.settings(),
        }

    def solve(self, sources: list[Source]) -> Result:
        with Run(Request(sources, self.options), self.limits) as run:
            for _ in run:
                pass
            result = run.result()
        return confirmed_by_val(result, sources, None) if self.validate else result


def failure(cause: object) -> Record:
    return Result("error", message=str(cause)).as_dict()


def execute(job: Job) -> Record:
    """The outcome of a loaded job. It never raises: a task's failure is that task's outcome."""
    if isinstance(job.sources, Error):
        return failure(job.sources)
    try:
        result = job.solve(job.sources)
    except Exception as error:
        return failure(error if isinstance(error, Error) else repr(error))
    if result.verdict is not None and not result.verdict.valid:
        result = replace(result, status="error", message=str(result.verdict))
    return result.as_dict()
