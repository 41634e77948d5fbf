"""Pictures, drawn from plain data. They need the extra `plot`."""
