"""From the lifted task to a ground one, with the actions that are reachable."""
