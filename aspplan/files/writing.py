"""Write output files so that a reader never sees half of one."""

import contextlib
import os
import shutil
from collections.abc import Iterable

from aspplan.errors import InputError, UsageError
from aspplan.files.source import PathLike, Source


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Write a temporary file, then move it into place."""
    data = content.encode() if isinstance(content, str) else content
    # A device or a pipe cannot be replaced, only written to.
    in_place = os.path.exists(path) and not os.path.isfile(path)
    target = os.path.realpath(path)
    temporary = os.path.join(os.path.dirname(target), f".aspplan-{os.urandom(8).hex()}")
    try:
        with open(path if in_place else temporary, "wb") as file:
            file.write(data)
        if not in_place:
            with contextlib.suppress(FileNotFoundError):
                shutil.copymode(target, temporary)
            os.replace(temporary, target)
    except OSError as error:
        raise InputError(f"cannot write the file: {error.strerror}", os.fspath(path)) from None
    finally:
        with contextlib.suppress(OSError):
            os.remove(temporary)


def refuse_to_overwrite(path: PathLike | None, inputs: Iterable[Source]) -> None:
    for source in inputs:
        with contextlib.suppress(OSError):
            if path and os.path.isfile(path) and os.path.samefile(path, source.name):
                raise UsageError("this is an input file, and will not be overwritten", source.name)
