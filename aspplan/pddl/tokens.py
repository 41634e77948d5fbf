"""The tokens of PDDL: parentheses, comments and words."""

import re

# A question mark starts a new word, as in `(at?x)`, unless it ends one, as in `clear?`.
TOKEN = re.compile(r"[()]|;[^\n]*|\??[^\s();?]+(?:\?+(?![^\s();]))?|\?")
