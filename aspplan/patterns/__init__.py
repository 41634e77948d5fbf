"""The task in finite-domain variables, and what it shows: pattern databases and invariants."""
