"""Flagged values and their review."""
