"""A Python function of the user's, in a form that can travel to another process."""

import os
import pickle
import re
import sys
import traceback
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any

from aspplan.errors import InputError, UsageError, did_you_mean
from aspplan.files.source import Source

_IN_FILE = re.compile(r"(.+\.py)(?::(.*))?")
_MODULE = "aspplan_user_file"


class UserFunction:
    """A user's function, held as a callable, as its pickle, or as the file that defines it."""

    def __init__(self, name: str, code: Callable[..., Any] | bytes | Source) -> None:
        self.name, self.code = name, code

    @classmethod
    def given(cls, value: object) -> "UserFunction | None":
        """The function for a callable or for `FILE.py:NAME`, which is read now; else None."""
        if callable(value):
            return cls(getattr(value, "__name__", type(value).__name__), value)
        text = os.fspath(value) if isinstance(value, str | os.PathLike) else ""
        if not (found := _IN_FILE.fullmatch(text)):
            return None
        if not found[2]:
            raise UsageError(f"name the function too, as in {found[1]}:cover")
        return cls(found[2], Source.read(found[1]))

    def __reduce__(self) -> tuple[Any, ...]:
        if not callable(self.code):
            return UserFunction, (self.name, self.code)
        import cloudpickle  # pickle alone cannot send a function from a notebook

        try:
            return UserFunction, (self.name, cloudpickle.dumps(self.code))
        except Exception as error:
            raise UsageError(f"{self} cannot be sent to the solver's process: {error}") from None

    def __str__(self) -> str:
        return f"{self.code.name}:{self.name}" if isinstance(self.code, Source) else self.name

    def __call__(self, *arguments: object) -> Any:
        """Call the function. Whatever it raises becomes an `InputError` that names the line."""
        path = list(sys.path)
        try:
            return _unwound(self._loaded()(*arguments))
        except (MemoryError, InputError):
            raise
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            user_file = next(
                (frame.filename for frame in frames if frame.filename != __file__), None
            )
            lines = [frame.lineno for frame in frames if frame.filename == user_file]
            line = lines[-1] if lines else None
            raise InputError(
                f"{self} failed: {type(error).__name__}: {error}", user_file, line
            ) from error
        finally:
            sys.path[:] = path

    def _loaded(self) -> Any:
        if not isinstance(code := self.code, Source):
            return pickle.loads(code) if isinstance(code, bytes) else code
        sys.path.insert(0, os.path.dirname(os.path.abspath(code.name)))  # as for a script
        module = sys.modules[_MODULE] = ModuleType(_MODULE)
        module.__file__ = code.name
        exec(compile(code.text, code.name, "exec"), vars(module))
        names = [name for name, value in vars(module).items() if callable(value)]
        if self.name not in names:
            cause = f"there is no function '{self.name}'{did_you_mean(self.name, names)}"
            raise InputError(cause, code.name)
        return getattr(module, self.name)


def _unwound(value: Any) -> Any:
    """The value with lists in place of generators, whose code would otherwise run later."""
    return list(map(_unwound, value)) if isinstance(value, Iterator | list) else value
