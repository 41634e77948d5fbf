"""From PDDL text to a checked result. `solve.py` shows the whole way."""
