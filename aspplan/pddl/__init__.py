"""PDDL text to a checked lifted task (`reader`), and on to a ground task (`grounding`)."""
