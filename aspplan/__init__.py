"""A PDDL planner for classical, numeric and temporal tasks.

Only the names in `__all__` are public. They load on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from aspplan.errors import Error, InputError, InternalError, UnsupportedError, UsageError

if TYPE_CHECKING:
    from aspplan.api import check, find_cover, validate
    from aspplan.cover.model import Cover
    from aspplan.diagnostic import Diagnostic
    from aspplan.explanation import Explanation
    from aspplan.graph import Graph
    from aspplan.plan import Action, Plan
    from aspplan.planner import Planner
    from aspplan.result import Result
    from aspplan.task import Task
    from aspplan.validation.verdict import Verdict

__version__ = "0.3.0"

__all__ = [
    "Action",
    "Cover",
    "Diagnostic",
    "Error",
    "Explanation",
    "Graph",
    "InputError",
    "InternalError",
    "Plan",
    "Planner",
    "Result",
    "Task",
    "UnsupportedError",
    "UsageError",
    "Verdict",
    "check",
    "find_cover",
    "validate",
]

_MODULE_OF = {
    "Action": "plan",
    "Cover": "cover.model",
    "Diagnostic": "diagnostic",
    "Explanation": "explanation",
    "Graph": "graph",
    "Plan": "plan",
    "Planner": "planner",
    "Result": "result",
    "Task": "task",
    "Verdict": "validation.verdict",
    "check": "api",
    "find_cover": "api",
    "validate": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'aspplan' has no attribute '{name}'")
    return getattr(import_module(f"aspplan.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
