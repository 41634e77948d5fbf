"""The settings that one `aspplan batch` compares: from repeated flags, and from `--setting`."""

import argparse
import shlex
from itertools import product
from typing import Any, NoReturn

from aspplan.cli.arguments import add_search
from aspplan.cli.flag_values import with_values_attached
from aspplan.errors import UsageError


class _Repeatable(argparse.Action):
    """Stores a value as usual, and notes all the values that its flag has had in `given`."""

    def __call__(
        self, parser: Any, namespace: argparse.Namespace, values: Any, flag: str | None = None
    ) -> None:
        setattr(namespace, self.dest, values)
        earlier = namespace.given.get(self.dest, ())
        namespace.given = namespace.given | {self.dest: (*earlier, values)}


class _SettingParser(argparse.ArgumentParser):
    """Reads the value of one `--setting`."""

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"in --setting: {message}")


def add_settings(parser: argparse.ArgumentParser) -> None:
    """Add `--setting`, and the search flags, which may now be repeated. Call this last."""
    parser.add_argument(
        "--setting",
        action="append",
        metavar="FLAGS",
        help="search flags to compare with those of another --setting, as one quoted argument",
    )
    parser.register("action", None, _Repeatable)
    parser.register("action", "store", _Repeatable)
    parser.set_defaults(given={})
    add_search(parser, compares=True)


def settings_of(arguments: argparse.Namespace) -> dict[str, argparse.Namespace]:
    """Each `--setting` with each combination of repeated flags, under a label of its flags."""
    parser = _SettingParser(add_help=False, allow_abbrev=False)
    add_search(parser)
    repeated = {name: values for name, values in arguments.given.items() if len(set(values)) > 1}
    settings = {}
    for text, *values in product(arguments.setting or [""], *repeated.values()):
        chosen = dict(zip(repeated, values, strict=True))
        try:
            words = shlex.split(text)
        except ValueError as error:
            raise UsageError(f"in --setting: {error}") from None
        flags = [f"--{name.replace('_', '-')} {value}" for name, value in chosen.items()]
        label = " ".join([*words, *flags]) or "default"
        settings[label] = parser.parse_args(
            with_values_attached(words), argparse.Namespace(**vars(arguments) | chosen)
        )
        if clash := [name for name in chosen if getattr(settings[label], name) != chosen[name]]:
            raise UsageError(f"--{clash[0].replace('_', '-')} is repeated, and also in a --setting")
    return settings
