"""The lifted task: a domain and a problem as they were written, after checking."""
