"""State spaces: how states are stored, and how a batch of them is expanded."""
