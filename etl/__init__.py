"""Everything that reads, computes, stores and publishes. It starts no work itself: see jobs."""
