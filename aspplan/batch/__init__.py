"""Run many tasks, each under its own limits, and keep one record of each."""
