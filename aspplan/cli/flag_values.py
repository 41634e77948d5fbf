"""Let the value of a flag be flags itself, as in `--setting --paper`."""

from collections.abc import Sequence

_TAKE_FLAGS = ("--setting", "--clingo")


def with_values_attached(words: Sequence[str]) -> list[str]:
    """The words with `=` between those flags and their values, which argparse would not accept."""
    joined = list[str]()
    for word in words:
        is_value = bool(joined) and joined[-1] in _TAKE_FLAGS
        joined.append(f"{joined.pop()}={word}" if is_value else word)
    return joined
