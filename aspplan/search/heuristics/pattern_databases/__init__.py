"""An admissible heuristic from projections of the task on a few of its SAS+ variables."""
