"""From a task with time to tasks without, whose actions are its events."""
