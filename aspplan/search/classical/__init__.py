"""Searches on states that are rows of bits, with one bit for each fluent."""
