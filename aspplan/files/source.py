"""Input text: the one place that decodes files, and turns offsets into lines and columns."""

import codecs
import math
import os
import re
import sys
import unicodedata
from dataclasses import dataclass
from functools import cache
from typing import Self

from aspplan.errors import Error, InputError, UsageError

MAX_FILE_BYTES = 64 * 2**20
STANDARD_INPUT = "<stdin>"

PathLike = str | os.PathLike[str]

# Without a list, a short Western text may be taken for Polish or Korean. Latin-1 decodes any bytes,
# which is all that a comment in another encoding needs.
_WIDE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]  # in which ASCII has zero bytes
_EIGHT_BIT = {"cp1252": "Windows-1252", "latin_1": "Latin-1"}
# Stray byte-order marks, zero-width spaces and the end-of-file mark of DOS count as spaces. Within
# a word they stay, for the reader to refuse: nobody can see whether they split it.
_INVISIBLE = "\ufeff\u200b\x1a"
_IN_WORD = rf"[^\s(),;{_INVISIBLE}]"
_INVISIBLE_RUN = re.compile(rf"({_IN_WORD}[{_INVISIBLE}]+(?={_IN_WORD}))|[{_INVISIBLE}]")
_RARE_LINE_ENDS = "\v\x85\u2028\u2029"  # as on slides; they must end a comment too


@dataclass(frozen=True)
class Source:
    """Decoded text with `\\n` line ends, and the name under which errors report it."""

    name: str
    text: str
    guessed_encoding: str | None = None  # of a file that is not Unicode

    @classmethod
    def read(cls, path: PathLike) -> Self:
        """The text of a file, or of standard input for `-`."""
        if not isinstance(path, str | os.PathLike):
            raise UsageError(f"expected a file name, not {type(path).__name__}")
        name = os.fspath(path)
        if is_standard_stream(path):
            return cls.from_text(STANDARD_INPUT, _standard_input())
        if name.lstrip().startswith(("(", ";")) and not os.path.exists(name):
            raise InputError("expected a file name, but got text; see Planner.from_text")
        try:
            with open(name, "rb") as file:
                return cls.from_text(name, file.read(MAX_FILE_BYTES + 1))
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise InputError(f"cannot read the file: {reason}", name) from None

    @classmethod
    def from_text(cls, name: str, content: str | bytes) -> Self:
        if not isinstance(content, str | bytes):
            raise UsageError(f"expected text for {name}, not {type(content).__name__}")
        if len(content) > MAX_FILE_BYTES:
            raise InputError(f"the file size is over the limit of {MAX_FILE_BYTES >> 20} MB", name)
        text, guessed = (content, None) if isinstance(content, str) else _decode(content)
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        # In a guessed encoding, U+0085 may be half a character.
        for char in "\v" if guessed else _RARE_LINE_ENDS:
            text = text.replace(char, "\n")
        text = text.removeprefix("\ufeff").rstrip("\0")
        if any(char in text for char in _INVISIBLE):
            text = _INVISIBLE_RUN.sub(lambda match: match[1] or " ", text)
        source = cls(name, unicodedata.normalize("NFC", text), guessed)
        if "\0" in source.text:
            raise source.error("this is not a text file", source.text.index("\0"))
        return source

    def error(
        self, cause: str, offset: int, kind: type[Error] = InputError, code: str = ""
    ) -> Error:
        """An error that points at the character with the given offset."""
        start = self.text.rfind("\n", 0, offset) + 1
        end = self.text.find("\n", offset)
        line_text = self.text[start : end if end >= 0 else None]
        line = self.text.count("\n", 0, offset) + 1
        error = kind(cause, self.name, line, offset - start + 1, line_text)
        error._code = code or error._code
        return error

    def warning(self, cause: str, offset: int) -> str:
        return str(self.error(cause, offset)).partition("\n")[0]


def is_standard_stream(path: object) -> bool:
    """Whether a path is the string `-`. A `Path` never is, as it cannot tell `-` from `./-`."""
    return path == "-"


@cache
def _standard_input() -> bytes:
    """The bytes of standard input, kept because a batch asks for each file twice."""
    try:
        return sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
    except (OSError, AttributeError, ValueError) as error:
        raise InputError(f"cannot read the file: {error}", STANDARD_INPUT) from None


def _decode(data: bytes) -> tuple[str, str | None]:
    """The text, and the name of its encoding unless that is Unicode."""
    from charset_normalizer import from_bytes  # the worker gets text, and need not load it

    wide = _WIDE if b"\0" in data else []
    best = from_bytes(
        data.removeprefix(codecs.BOM_UTF8),
        cp_isolation=["utf_8", *wide, *_EIGHT_BIT],
        preemptive_behaviour=False,  # a comment may speak of an "encoding"
        threshold=math.inf,  # programs look like noise to it,
        language_threshold=math.inf,  # and are in no language
    ).best()
    assert best is not None
    return str(best), _EIGHT_BIT.get(best.encoding)
