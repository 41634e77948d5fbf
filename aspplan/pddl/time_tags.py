"""Sort the conditions and effects of a durative action by `at start`, `over all` and `at end`.

Each part comes out as plain PDDL without tags, which the reader of instantaneous actions takes.
"""

from collections import defaultdict
from typing import NamedTuple

from aspplan.model.forms import Form, Node, Word, malformed, unsupported
from aspplan.pddl.syntax import describe, expect_arguments, expect_form, form_like

START, ALL, END = "at start", "over all", "at end"
_CONNECTIVES = ("and", "or", "not", "imply", "exists", "forall", "preference")


class TaggedEffect(NamedTuple):
    """An effect at the start or the end of an action, with the `forall` and `when` around it."""

    tag: str
    declarations: tuple[Node, ...]  # of each `forall` around it, from the outside
    premises: tuple[tuple[int, str, Node], ...]  # number of `forall` around it, tag, condition
    body: Form


def tag_of(form: Form) -> str | None:
    """The time tag of a form, such as "at start", if it has one.

    A predicate may be named `at` and an object `start`, but no atom has a list inside.
    """
    if len(form) < 3 or not isinstance(form[1], Word) or not isinstance(form[2], Form):
        return None
    if form.head not in ("at", "over"):
        return None
    if (tag := f"{form.head} {form[1]}") not in (START, ALL, END):
        raise malformed(form, f"expected '{START}', '{ALL}' or '{END}', found '{tag}'", "time-tag")
    if len(form) > 3:
        raise malformed(form[3], f"'{tag}' takes one condition or effect; is an 'and' missing?")
    return tag


def conditions_by_tag(node: Node, outer: str | None = None) -> dict[str, list[Node]]:
    """The conjuncts of a condition by their time tags. An untagged part gets the tag `outer`."""
    form, found = expect_form(node, "a condition"), defaultdict[str, list[Node]](list)
    if not form:
        return found
    if tag := tag_of(form):
        return conditions_by_tag(form[2], tag)
    if form.head == "and":
        for part in form[1:]:
            for tag, conjuncts in conditions_by_tag(part, outer).items():
                found[tag] += conjuncts
    elif form.head == "forall":
        declaration, body = expect_arguments(form, 2)
        for tag, conjuncts in conditions_by_tag(body, outer).items():
            found[tag].append(
                form_like(form, "forall", declaration, form_like(body, "and", *conjuncts))
            )
    else:
        plain = _untagged(form, outer, tags := set[str]())
        if len(tags) > 1 or (tags == {ALL} and not outer and form.head != "preference"):
            raise unsupported(form, f"conditions on several instants under one '{form.head}'")
        found[tags.pop() if tags else outer or START].append(plain)
    return found


def _untagged(form: Form, outer: str | None, tags: set[str]) -> Form:
    """The condition without its tags, which are added to `tags`."""
    if tag := tag_of(form):
        return _untagged(expect_form(form[2], "a condition"), tag, tags)
    if form.head not in _CONNECTIVES or all(isinstance(part, Word) for part in form):
        if form and form != ["and"]:
            if outer is None:
                cause = f"the condition {describe(form)} needs a time"
                raise malformed(
                    form, f"{cause}: put it inside '{START}', '{ALL}' or '{END}'", "time-tag"
                )
            tags.add(outer)
        return form
    first = 2 if form.head in ("exists", "forall") else 1
    parts = [
        part if isinstance(part, Word) else _untagged(part, outer, tags) for part in form[first:]
    ]
    return form_like(form, form.head, *form[1:first], *parts)


def tagged_effects(node: Node, around: TaggedEffect | None = None) -> list[TaggedEffect]:
    """The single effects in a form. A tag may stand inside or outside a `when` or a `forall`."""
    form = expect_form(node, "an effect")
    around = around or TaggedEffect("", (), (), form)
    if not form:
        return []
    if tag := tag_of(form):
        if tag == ALL:
            raise malformed(
                form, f"an effect happens '{START}' or '{END}', not '{ALL}'", "time-tag"
            )
        return tagged_effects(form[2], around._replace(tag=tag))
    is_compound = any(isinstance(part, Form) for part in form)
    if form.head == "and" and (is_compound or len(form) == 1):
        return [effect for part in form[1:] for effect in tagged_effects(part, around)]
    if form.head == "forall" and is_compound:
        declaration, body = expect_arguments(form, 2)
        declarations = (*around.declarations, expect_form(declaration, "variables"))
        return tagged_effects(body, around._replace(declarations=declarations))
    if form.head == "when" and is_compound:
        premise, body = expect_arguments(form, 2)
        by_tag, depth = conditions_by_tag(premise, around.tag or None), len(around.declarations)
        premises = ((depth, tag, conjunct) for tag, parts in by_tag.items() for conjunct in parts)
        return tagged_effects(body, around._replace(premises=(*around.premises, *premises)))
    if not around.tag:
        cause = f"the effect {describe(form)} needs a time: put it inside '{START}' or '{END}'"
        raise malformed(form, cause, "time-tag")
    if around.tag == START and any(tag != START for _, tag, _ in around.premises):
        raise malformed(
            form, f"an effect '{START}' cannot depend on what holds only later", "time-tag"
        )
    return [around._replace(body=form)]
