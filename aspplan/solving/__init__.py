"""What all engines share: the problem, the incumbent of results, and the scheduler of turns."""
