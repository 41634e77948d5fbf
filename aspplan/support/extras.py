"""Optional dependencies."""

import importlib.util

from aspplan.errors import UsageError


def require(module: str, extra: str) -> None:
    if importlib.util.find_spec(module) is None:
        hint = f'pip install ".[{extra}]" in a clone of aspplan adds it'
        raise UsageError(f"this needs {module}, from the extra '{extra}': {hint}")
