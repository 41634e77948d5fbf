"""Why there is no plan: dead actions, chains of causes, goals in conflict, and repairs."""
