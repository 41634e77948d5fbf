"""Judge a plan against the task as written: with our own simulator, and with VAL."""
