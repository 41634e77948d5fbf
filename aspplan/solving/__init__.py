"""What all engines share: the problem, the incumbent, and the scheduler of turns."""
