"""From a sequence of events to a plan with times."""
