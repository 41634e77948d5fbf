"""The way through Tarski: its parser, and its problems to and from our lifted task."""
