"""Bridges to optional libraries. Each module needs an extra."""
