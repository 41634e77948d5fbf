"""Characters that slides, papers and word processors put into PDDL in place of the plain ones."""

import re
import unicodedata

from aspplan.files.source import Source

# Dashes, quotes, unseen characters that steer layout, and the private ones of symbol fonts.
_CATEGORIES = {"Pd": "'-'", "Pi": "", "Pf": "", "Cf": "", "Co": ""}
# Further ones: the minus sign, low quotes, primes, bullets, blank letters, the replacement mark.
_OTHERS = dict.fromkeys("\u2212\u2043\u02d7\u2500\u2501\u2796", "'-'") | dict.fromkeys(
    "\u201a\u201e\u2032\u2033\xb4\u02bc\u2022\u2026\u25e6\u2800\u3164\u115f\uffa0\ufffd", ""
)
_LONG_VOWEL = "\u30fc"  # part of Japanese names, but alone it stands for a dash
_SELECTORS = "\ufe0e\ufe0f"  # part of emoji
_LIGATURES = range(0xFB00, 0xFB07)
_ODD_SPACE = re.compile(r";[^\n]*|([^\S\x00-\x7f\x85\u2028\u2029])")


def character_name(char: str) -> str:
    """The Unicode name and number of a character.

    >>> character_name("\\xa0")
    'no-break space (U+00A0)'
    """
    return f"{unicodedata.name(char, 'character').lower()} (U+{ord(char):04X})"


def refuse_typography(word: str, source: Source, offset: int) -> None:
    """Raise for the first character of a word that only looks like a plain one."""
    for position, char in enumerate(word):
        plain = None if char.isascii() else _plain_form(char)
        if word == _LONG_VOWEL or (char in _SELECTORS and word[:position].isascii()):
            plain = "'-'" if word == _LONG_VOWEL else ""
        if plain is not None:
            shown = f"'{char}', " if char.isprintable() else ""
            remedy = f"type {plain} in its place" if plain else "remove it"
            cause = f"{shown}the {character_name(char)}, cannot stand in PDDL; {remedy}"
            raise source.error(cause, offset + position, code="typography")


def in_plain_characters(word: str) -> str:
    """What was probably meant by a word that has typographic characters."""
    if word == _LONG_VOWEL:
        return "-"
    pieces = []
    for char in word:
        quoted = None if char.isascii() else _plain_form(char)
        pieces.append(char if quoted is None else quoted[1:-1])
    return "".join(piece for piece in pieces if piece.isprintable() and piece not in _SELECTORS)


def _plain_form(char: str) -> str | None:
    """What to type for a character: quoted text, or nothing. None if names may have it."""
    category, folded = unicodedata.category(char), unicodedata.normalize("NFKC", char)
    if char in _OTHERS or category in _CATEGORIES:
        return _OTHERS.get(char, _CATEGORIES.get(category))
    if ord(char) in _LIGATURES or (category[0] in "PS" and len(folded) == 1 and folded.isascii()):
        return f"'{folded}'"
    return None


def odd_spaces(source: Source) -> list[tuple[str, int]]:
    """A remark on the first typographic space outside comments, which separates words."""
    if source.text.isascii():
        return []
    for match in _ODD_SPACE.finditer(source.text):
        if match[1]:
            cause = f"the {character_name(match[1])} is read as a plain space, here and below"
            return [(cause, match.start())]
    return []
