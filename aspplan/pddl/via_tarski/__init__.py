"""The way through Tarski: its parser, its reachability program, and its problems."""
