"""Read graphs from files, and write graphs and their covers."""
