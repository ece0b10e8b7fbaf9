"""Whatever starts work: the ordered pipeline, the scheduler, workers and the command line."""
