"""The way of a task with durative actions or timed literals."""
