"""Let the value of a flag be flags itself, as in `--setting --paper`."""

from collections.abc import Sequence

_TAKE_FLAGS = ("--setting", "--clingo")


def with_values_attached(words: Sequence[str]) -> list[str]:
    """The command line with `=` after `--setting` and `--clingo`.

    Otherwise argparse would take a value that begins with a dash for the next flag.

    >>> with_values_attached(["--setting", "--paper", "task.pddl"])
    ['--setting=--paper', 'task.pddl']
    """
    joined = list[str]()
    for word in words:
        is_value = bool(joined) and joined[-1] in _TAKE_FLAGS
        joined.append(f"{joined.pop()}={word}" if is_value else word)
    return joined
