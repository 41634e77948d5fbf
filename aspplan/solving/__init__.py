"""What all engines share: the problem, the board of results, and the scheduler of turns."""
