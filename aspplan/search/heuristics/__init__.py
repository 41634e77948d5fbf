"""What guides a search: estimates of the distance to the goal, and novelty."""
