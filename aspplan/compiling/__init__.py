"""Compile numbers and trajectory constraints into the fluents and effects of a ground task."""
