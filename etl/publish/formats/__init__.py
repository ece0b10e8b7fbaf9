"""One module a file format. Each writes a stream of Arrow batches to a path."""
