"""Storm patterns, IDF curves and design storms."""
