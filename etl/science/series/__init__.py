"""Statistics of one value a year: description, trend, change point and return levels."""
