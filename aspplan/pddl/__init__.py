"""The parser: from PDDL text to a checked lifted task. `reader.py` is the way in."""
