"""Readings within the day, and the climatological days that they make."""
