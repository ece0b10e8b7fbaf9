"""daily -> climate indices -> annual series -> trends and return levels."""
