"""The options and constants that a user gives to clingo, and how they combine with ours."""

import re
import shlex
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from aspplan.errors import UsageError

# These change which models a call gives, and so what a call without one proves.
_REFUSED = (
    "models enum-mode opt-mode opt-stop solve-limit project supp-models no-ufs-check single-shot "
    "show-preds"
)
_LONG_NAMES = {"n": "models", "e": "enum-mode", "r": "restarts", "t": "parallel-mode", "W": "warn"}
_SET_BY_CONFIGURATION = ("restarts", "save-progress")
_CONSTANT = re.compile(r"(?:-c|--const(?:=|$))(.*)", re.DOTALL)
_DEFINITION = re.compile(r"\s*(_*[a-z][\w']*)\s*=(.+)", re.ASCII)


@dataclass(frozen=True)
class ClingoArguments:
    """A user's options and constants for clingo, as they would follow `clingo` in a command."""

    options: tuple[str, ...] = ()
    constants: tuple[tuple[str, str], ...] = ()  # each name with its value

    @classmethod
    def given(cls, value: Any) -> "ClingoArguments":
        """Read a list of arguments, or one text. Raises `UsageError` unless clingo takes them."""
        options, constants, words = [], {}, iter(_words(value))
        for word in words:
            if constant := _CONSTANT.fullmatch(word):
                name, term = _definition(constant[1] or next(words, ""))
                constants[name] = term
            else:
                options.append(word)
        arguments = cls(tuple(options), tuple(constants.items()))
        if options:
            arguments._check_options()
        return arguments

    def _check_options(self) -> None:
        import clingo  # slow to import

        try:
            trial = clingo.Control(self.options)
        except RuntimeError as error:
            cause = " ".join(re.sub(r"^In context '.*?': ", "", str(error)).split())
            raise UsageError(f"clingo refuses its options: {cause}") from None
        models = trial.configuration.solve.models  # type: ignore[union-attr]
        refused = list(filter(self.sets, _REFUSED.split()))
        if models != "-1":
            refused.append("models")
        if refused:
            raise UsageError(f"clingo's option --{refused[0]} would change what the search proves")

    def sets(self, option: str) -> bool:
        """Whether the user gives the option of this long name, which clingo lets them cut short."""
        return any(name and option.startswith(name) for name in map(_name_of, self.options))

    def added_to(self, ours: Iterable[str]) -> list[str]:
        """The user's options, with those of ours that they do not replace."""
        replaced = _SET_BY_CONFIGURATION if self.sets("configuration") else ()
        names = {option: _name_of(option) for option in ours}
        kept = (
            option for option, name in names.items() if not (self.sets(name) or name in replaced)
        )
        return [*kept, *self.options]

    @property
    def overrides(self) -> str:
        """The constants, as statements to put at the end of a program."""
        return "".join(f"\n#const {name} = {term}. [override]" for name, term in self.constants)


def _words(value: Any) -> Sequence[str]:
    try:
        words = shlex.split(value) if isinstance(value, str) else list(value)
    except (TypeError, ValueError):
        words = None
    if words is None or not all(isinstance(word, str) for word in words):
        raise UsageError(f"expected clingo's arguments, such as '-c k=2'; got {value!r}")
    return words


def _definition(text: str) -> tuple[str, str]:
    import clingo  # slow to import

    if found := _DEFINITION.fullmatch(text):
        with suppress(RuntimeError, ValueError):
            clingo.parse_term(found[2], logger=lambda code, message: None)
            return found[1], found[2].strip()
    raise UsageError(f"expected a constant for clingo, such as -c k=2; got '{text}'")


def _name_of(word: str) -> str:
    """The long name of an option, as far as it is written out. Empty for a value."""
    if word.startswith("--"):
        return word[2:].partition("=")[0]
    return _LONG_NAMES.get(word[1:2], "") if word.startswith("-") else ""
