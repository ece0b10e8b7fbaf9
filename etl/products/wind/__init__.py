"""Wind classes and units, and the wind report of an area."""
