"""The results file: one JSON line for each finished job, safe against a kill in mid-write."""

import contextlib
import fcntl
import json
import os
from typing import BinaryIO, Self

from aspplan.batch.jobs import FORMAT_VERSION, Record, is_lost
from aspplan.errors import InputError
from aspplan.files.source import PathLike
from aspplan.files.writing import is_stream, open_stream

_IDENTITY = ("problem", "digest", "settings")


def key_of(record: Record) -> str:
    """A text that identifies the job of a record: its problem, digest and settings."""
    return json.dumps([record[name] for name in _IDENTITY], sort_keys=True)


class Journal:
    """The records of finished jobs by key, kept in a locked file, or without a path in memory."""

    def __init__(self, path: PathLike | None) -> None:
        self._path = path
        self._file: BinaryIO | None = None
        self.records: dict[str, Record] = {}

    def __enter__(self) -> Self:
        if self._path:
            try:
                if is_stream(self._path):
                    self._file = open_stream(self._path)
                else:
                    self._file = open(self._path, "a+b")
                    self._lock(self._file)
                    self._load(self._file)
            except OSError as error:
                raise InputError(
                    f"cannot use the file: {error.strerror}", str(self._path)
                ) from None
        return self

    def __exit__(self, *exception: object) -> None:
        if self._file:
            with contextlib.suppress(OSError):  # a failed write has been reported
                self._file.close()

    def _lock(self, file: BinaryIO) -> None:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError("another batch is writing to this file", str(self._path)) from None
        except OSError:
            pass  # some network file systems have no locks

    def _load(self, file: BinaryIO) -> None:
        """Read the records, and drop a last line that a kill cut short."""
        file.seek(0)
        line = b"\n"
        for number, line in enumerate(file.readlines(), 1):
            if not line.strip():
                continue
            try:
                record = json.loads(line)
                key, version = key_of(record), record["format"]
            except (ValueError, KeyError, TypeError):
                if line.startswith(b"{") and not line.endswith(b"\n") and not _is_json(line):
                    file.truncate(file.tell() - len(line))  # cut off by a kill; its job runs again
                    return
                raise InputError("this is not a batch record", str(self._path), number) from None
            if version != FORMAT_VERSION:
                raise InputError(f"format {version} needs a newer aspplan", str(self._path), number)
            if not is_lost(record):
                self.records[key] = record
                if _is_from_before_engines(record):
                    settings = record["settings"] | {"engine": "clingo"}
                    self.records.setdefault(key_of(record | {"settings": settings}), record)
        if not line.endswith(b"\n"):
            file.write(b"\n")

    def append(self, record: Record) -> None:
        """Keep a record, unless its job was lost."""
        if is_lost(record):
            return
        self.records[key_of(record)] = record
        if self._path and self._file:
            try:
                self._file.write(json.dumps(record).encode() + b"\n")
                self._file.flush()
                if not is_stream(self._path):
                    os.fsync(self._file.fileno())
            except OSError as error:
                raise InputError(
                    f"cannot write the file: {error.strerror}", str(self._path)
                ) from None


def _is_from_before_engines(record: Record) -> bool:
    """Whether a record names no engine. Clingo made it, so it also serves for `--engine clingo`."""
    return "engine" not in record["settings"] and "engine" not in record.get("stats", {})


def _is_json(line: bytes) -> bool:
    try:
        json.loads(line)
    except ValueError:
        return False
    return True
