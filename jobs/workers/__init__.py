"""Where a stage's batches run: in this process, in local worker processes, or on a Dask cluster."""
