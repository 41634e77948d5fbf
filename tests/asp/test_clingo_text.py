"""What may stand in a user's logic program is decided as clingo's own lexer would."""

import pytest

from aspplan.errors import InputError
from aspplan.files.clingo_text import refuse_unsafe_text
from aspplan.files.source import Source


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ('%* %* *% % *%\n*% #include "x.lp".', 4, "#include"),
        ('a("\\é").', 3, "lexer error"),
        ("a(é).", 3, "xe9"),
        ("a(0x100000000).", 3, "integers end"),
        ("a(0o40000000000).", 3, "integers end"),
        (f"a(0b1{'0' * 32}).", 3, "integers end"),
        (f"a(1..{'9' * 5000}).", 6, "integers end"),
        ("a :- not@f(1) = 1.", 9, "'@'"),
        ("#program step(t).", 1, "#program"),
        ("#script (python)\npass\n#end.", 1, "#script"),
    ],
)
def test_unsafe_text_is_refused_at_its_place(text, column, words):
    with pytest.raises(InputError, match=words) as caught:
        refuse_unsafe_text(Source("r.lp", text), "rules")
    assert caught.value.column == column


@pytest.mark.parametrize(
    "text",
    [
        '%* %* *% #include "x.lp". é 99999999999 *% a.',
        'a("é \\" #script 0x100000000").',
        "a(0x7fffffff, 2147483647, b12345678901).",
        ":~ a. [1 @level]\n#program base.",
    ],
)
def test_safe_text_passes(text):
    assert refuse_unsafe_text(Source("r.lp", text), "rules") is None
