"""Names that the task does not declare: skipped with a warning, unless they look misspelt.

Competition files set functions and count preferences that do not exist, so that alone is no error.
But a misspelt name leaves the right one out, and that would change the best plan.
"""

from collections.abc import Collection

from aspplan.errors import closest, did_you_mean
from aspplan.model.expressions import Atom
from aspplan.model.forms import Form, Word, malformed, nodes_in
from aspplan.model.formulas import atom_text
from aspplan.model.lifted import IS_VIOLATED, TOTAL_COST, TOTAL_TIME, LiftedTask
from aspplan.pddl.declarations import Declarations

_LIKENESS = 0.6  # of two names, from 0 to 1; `dist` and `distance` have 0.67
_LIKENESS_OF_PREFERENCES = 0.5  # as that of `p1` and `p2`


def check_skipped_values(
    terms: list[Form], values: Collection[Atom], declared: Declarations
) -> None:
    """Warn of each undeclared function that is given values, or refuse it if it looks misspelt."""
    given = {function for function, _ in values}
    read = declared.compared.keys() | declared.in_durations.keys() | declared.in_amounts
    never_given = read - given - declared.assigned_functions - {TOTAL_COST}
    by_name: dict[Word, list[tuple[str, ...]]] = {}
    for name, *arguments in terms:
        assert isinstance(name, Word)
        by_name.setdefault(name, []).append(tuple(map(str, arguments)))
    for name, all_arguments in by_name.items():
        if name in declared.findings.lost_names:
            continue
        missing = {
            function: arguments
            for function in declared.functions.keys() - {TOTAL_COST}
            for arguments in reversed(all_arguments)
            if (function, arguments) not in values and declared.fits(function, arguments)
        }
        renamed = min(never_given & missing.keys(), default=None)
        subject = "function", str(name)
        meant = closest(name, sorted(missing), _LIKENESS) or renamed
        if meant and name != TOTAL_TIME:
            lacking = atom_text(meant, missing[meant])
            cause = f"undeclared function '{name}'; did you mean '{meant}'? {lacking} has no value"
            declared.findings.error(malformed(name, cause, "undeclared-function"), subject)
            declared.findings.lost_words.add(meant)
        else:
            cause = f"undeclared function '{name}', so its values are skipped"
            cause += did_you_mean(name, declared.functions)
            declared.warn(name, cause, "undeclared-function", subject)


def check_preference_names(metric: Form, task: LiftedTask, declared: Declarations) -> None:
    """Warn of each unknown name under `is-violated`, or refuse it if it looks misspelt."""
    forms = (node for node in nodes_in(metric) if isinstance(node, Form))
    counted = [form[1] for form in forms if form.head == IS_VIOLATED and len(form) == 2]
    names, findings = {preference.name for preference in task.all_preferences}, declared.findings
    uncounted = sorted(names.difference(map(str, counted)))
    if findings.faults:  # a preference may have been lost
        return
    for name in counted:
        if isinstance(name, Word) and name not in names:
            if meant := closest(name, uncounted, _LIKENESS_OF_PREFERENCES):
                cause = f"no preference is named '{name}'; did you mean '{meant}'?"
                findings.error(malformed(name, cause, "undeclared-preference"))
            else:
                cause = f"no preference is named '{name}', so it counts as 0"
                declared.warn(name, cause + did_you_mean(name, names), "undeclared-preference")
