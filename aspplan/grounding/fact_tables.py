"""Ground a positive logic program over numbers with clingo, and give its facts as arrays."""

import os
import re
import threading

import clingo
import numpy as np
from clingo.control import BackendType

from aspplan.arrays.rows import Ints, row_keys
from aspplan.errors import InternalError

_PUNCTUATION_AS_SPACES = bytes.maketrans(b"(),", b"   ")
# In clingo's aspif output, a run of lines such as `4 8 name(1,2) 0` for one predicate.
_SHOWN_RUN = re.compile(rb"^4 \d+ (\w+)\(.*\n(?>(?:4 \d+ \1\(.*\n)*)", re.MULTILINE)
_LAST_LINE = b"\n0\n"


def fact_tables(program: str, signatures: list[tuple[str, int]]) -> list[Ints]:
    """For each name and arity, the arguments of its facts: sorted rows of shape (facts, arity)."""
    shown = "".join(f"#show {name}/{arity}.\n" for name, arity in signatures)
    runs: dict[str, list[bytes]] = {name: [] for name, _ in signatures}
    output = _aspif(f"{program}\n#show.\n{shown}")
    for run in _SHOWN_RUN.finditer(output, max(0, output.find(b"\n4 "))):
        runs[run[1].decode()].append(run[0].replace(run[1], b""))
    tables = []
    for name, arity in signatures:
        text = b"".join(runs[name]).translate(_PUNCTUATION_AS_SPACES)
        rows = np.fromstring(text, np.int64, sep=" ").reshape(-1, arity + 3)[:, 2:-1]
        tables.append(rows[np.argsort(row_keys(rows))])
    return tables


def _aspif(program: str) -> bytes:
    """The ground program in the aspif format.

    Reading that is several times quicker than asking clingo for each atom. The text comes through a
    pipe, so that grounding needs no writable disk.
    """
    (source, sink), output, messages = os.pipe(), bytearray(), list[str]()
    reader = threading.Thread(target=_read_program, args=(source, output), daemon=True)
    reader.start()
    try:
        control = clingo.Control(["--warn=none"], logger=lambda _, text: messages.append(text))
        control.register_backend(BackendType.Aspif, f"/dev/fd/{sink}", replace=True)
        control.add(program)
        control.ground()
        control.solve()
    except RuntimeError as error:
        raise InternalError(f"grounding failed: {error} {' '.join(messages)}") from error
    finally:
        os.close(sink)
    del control  # flushes the pipe
    reader.join()
    if not output.endswith(_LAST_LINE):
        raise MemoryError  # nothing else stops the reader early
    return bytes(output)


def _read_program(descriptor: int, output: bytearray) -> None:
    with open(descriptor, "rb", buffering=0) as pipe:
        while not output.endswith(_LAST_LINE) and (piece := pipe.read(2**16)):
            output += piece
