"""Drought conditions, series, rankings and events."""
