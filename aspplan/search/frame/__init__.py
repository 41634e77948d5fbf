"""The search algorithms, for any kind of state and any heuristic."""
