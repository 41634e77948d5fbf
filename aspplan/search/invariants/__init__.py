"""Prove a task unsolvable by an invariant that holds at first, and that the goal would break."""
