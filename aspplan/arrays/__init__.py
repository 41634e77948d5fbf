"""Ragged tables, bitset matrices and graph algorithms. Nothing here knows of planning."""
