"""Cover the edges of an undirected graph with few literals. Nothing here knows of planning."""
