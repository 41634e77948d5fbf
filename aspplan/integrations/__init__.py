"""Bridges to other planning libraries. Each module needs an extra."""
