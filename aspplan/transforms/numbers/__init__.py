"""Compile the numbers that change into one fluent for each of their values."""
