"""Search for plans with clingo."""
