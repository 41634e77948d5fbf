"""From PDDL text to a checked result. Start at `solve.py`, which picks the way for each task."""
