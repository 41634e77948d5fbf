"""Work on a finished plan: drop the actions that it can spare, and reorder the others."""
