"""Write output files: atomically where possible, and never replacing a link, pipe or device."""

import contextlib
import errno
import os
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from aspplan.errors import InputError, UsageError
from aspplan.files.source import PathLike, Source, is_standard_stream


def is_stream(path: PathLike) -> bool:
    """Whether a path is `-`, a device, a pipe or our own output, which cannot be rewritten."""
    if _standard_descriptor(path):
        return True
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def is_input(path: PathLike, inputs: Iterable[Source]) -> bool:
    for source in inputs:
        with contextlib.suppress(OSError, ValueError):
            if os.path.isfile(path) and os.path.samefile(path, source.name):
                return True
    return False


def check_output(path: PathLike | None, inputs: Iterable[Source]) -> None:
    """Refuse, before any work, a path that is an input or cannot be written. It changes no file."""
    if path is None or _standard_descriptor(path):
        return
    if is_input(path, inputs):
        raise UsageError("this is an input file, and will not be overwritten", os.fspath(path))
    with _failing_as_input_error(path):
        if is_stream(path):
            if not os.access(path, os.W_OK):
                raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        elif os.path.exists(path):
            os.close(os.open(path, os.O_WRONLY))
        else:
            target = os.path.realpath(path) if os.path.islink(path) else path
            os.close(os.open(target, os.O_WRONLY | os.O_CREAT | os.O_EXCL))
            os.remove(target)


def write_file(path: PathLike, content: str | bytes) -> None:
    """Replace a plain file atomically. Write through a stream, or a link of either kind."""
    data = content.encode() if isinstance(content, str) else content
    with _failing_as_input_error(path):
        if not is_stream(path) and _is_replaceable(path):
            _replace(path, data)
        else:
            with open_stream(path) as file:
                file.write(data)


def open_stream(path: PathLike) -> BinaryIO:
    """A path, opened to write through it."""
    descriptor = _standard_descriptor(path)
    if descriptor and sys.stdout:
        sys.stdout.flush()
    return open(descriptor or path, "wb", closefd=not descriptor)


def discard(path: PathLike) -> None:
    """Remove a file, or empty it if it must stay where it is, as a link must."""
    with _failing_as_input_error(path):
        if os.path.isfile(path) and _is_replaceable(path):
            os.remove(path)
        elif os.path.isfile(path):
            os.truncate(path, 0)


def release_reader(path: PathLike) -> None:
    """Signal end of file to any process that waits to read a named pipe. This never blocks."""
    with contextlib.suppress(OSError):
        if stat.S_ISFIFO(os.stat(path).st_mode):
            os.close(os.open(path, os.O_WRONLY | os.O_NONBLOCK))


def _standard_descriptor(path: PathLike) -> int | None:
    """1 or 2 where the path is standard output or error. Opening that anew would truncate it."""
    if is_standard_stream(path):
        return 1
    for descriptor in (1, 2):
        with contextlib.suppress(OSError, ValueError):
            if os.path.islink(path) and os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
    return None


def _is_replaceable(path: PathLike) -> bool:
    if not os.path.lexists(path):
        return True
    status, folder = os.lstat(path), os.path.dirname(path) or "."
    is_plain = stat.S_ISREG(status.st_mode) and status.st_nlink == 1
    return is_plain and os.access(folder, os.W_OK) and not os.path.ismount(path)


def _replace(path: PathLike, data: bytes) -> None:
    temporary = os.path.join(os.path.dirname(path), f".aspplan-{os.urandom(8).hex()}")
    try:
        with open(temporary, "wb") as file:
            file.write(data)
        with contextlib.suppress(FileNotFoundError):
            shutil.copymode(path, temporary)
        os.replace(temporary, path)
    finally:
        with contextlib.suppress(OSError):
            os.remove(temporary)


@contextlib.contextmanager
def _failing_as_input_error(path: PathLike) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot write the file: {reason}", os.fspath(path)) from None
