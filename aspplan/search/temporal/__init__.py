"""The searches that see time: over the plans of an event task, and over its states."""
