"""Decode input files, write output files, and quote names for logic programs."""
