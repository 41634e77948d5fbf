"""The status of a run that a limit or a signal has ended, how far it got, and what can help."""

import signal

from aspplan.errors import InternalError
from aspplan.options import RULES_MAY_FORBID
from aspplan.pipeline.requests import AnyRequest, ExportRequest, Request
from aspplan.process.messages import OUT_OF_MEMORY_EXIT
from aspplan.result import Result
from aspplan.solving.monitor import Progress

_CAUSES = {"timeout": "time ran out", "memout": "memory ran out", "interrupted": "interrupted"}
_SEARCH_PHASES = ("analysis", "program", "search", "shortening")
_STATUS_BY_EXIT = {
    OUT_OF_MEMORY_EXIT: "memout",
    -signal.SIGKILL: "memout",  # how the kernel and batch systems enforce memory limits
    -signal.SIGTERM: "timeout",
    -signal.SIGXCPU: "timeout",
    -signal.SIGINT: "interrupted",
}


class Killed(InternalError):
    """A signal that stands for no limit has ended the worker."""


def status_of_exit(code: int, complaint: str) -> str:
    """The status of a worker that something else has ended, given what it wrote as it died."""
    if any(sign in complaint for sign in ("bad_alloc", "MemoryError", "allocat")):
        return "memout"
    if "KeyboardInterrupt" in complaint:
        return "interrupted"
    if code not in _STATUS_BY_EXIT:
        last_line = complaint.rpartition("\n")[2]
        kind = Killed if code < 0 else InternalError
        raise kind(f"the solver process ended with code {code}: {last_line}")
    return _STATUS_BY_EXIT[code]


def explain(
    status: str, progress: Progress, request: AnyRequest, machine_megabytes: float | None
) -> str:
    """The message of a run that was cut short: the cause, what was found, and what can help.

    `machine_megabytes` is the memory limit that was reached, if it was the default one.
    """
    detail = f" ({progress.detail})" if progress.detail else ""
    parts = [f"{_CAUSES[status]} in the phase '{progress.phase}'{detail}"]
    result = progress.result
    if isinstance(request, Request):
        parts += filter(None, (result.message, *_findings(result, request)))
    if not result.plan and status != "interrupted":
        parts.append(progress.advice or _advice(status, progress, request, machine_megabytes))
        if result.warnings:
            parts.append("first see whether a warning names the cause")
    return "; ".join(parts)


def _findings(result: Result, request: Request) -> list[str]:
    wanted = request.options.plans
    if not result.plan:
        claim = (
            "has fewer than {} steps" if request.options.mode == "steps" else "costs less than {}"
        )
        if result.stats.get("temporal"):
            claim = "has a value below {}"
        return [f"no plan {claim.format(result.lower_bound)}"] if result.lower_bound else []
    findings = [] if result.optimal else ["this is the best found until then"]
    if len(result.plans) < wanted:
        findings.append(f"found {len(result.plans)} of {wanted} plans")
    if request.options.mode == "cost" and 0 < result.proven_plans < len(result.plans):
        findings.append(
            f"{result.proven_plans} of the {len(result.plans)} plans are proven to be the cheapest"
        )
    return findings


def _advice(
    status: str, progress: Progress, request: AnyRequest, machine_megabytes: float | None
) -> str:
    if status == "timeout":
        advice = "raise the time limit"
    elif machine_megabytes:
        advice = f"it needs more than the default limit of {machine_megabytes:,.0f} MB, which is "
        advice += "most of what this machine allows"
    else:
        advice = "raise the memory limit"
    if progress.phase not in _SEARCH_PHASES:
        return advice
    if isinstance(request, ExportRequest) and request.horizon is None:
        return f"{advice}, or give --horizon, which skips the search for the fewest steps"
    options = request.options if isinstance(request, Request) else None
    if options and options.own_encoding:
        return f"{advice}, unless {options.own_encoding.name} allows no plan"
    if options and options.paper:
        return f"{advice}, or leave out --paper, which is slower than the default"
    if options and options.mode == "steps" and not progress.result.stats.get("temporal"):
        advice += ", or try --mode fast, which drops the proof of fewest steps"
    return f"{advice}, {RULES_MAY_FORBID}" if options and options.constraints else advice
