"""Transformations that turn one ground task into another."""
