"""The modes on a task with numbers in its states."""
