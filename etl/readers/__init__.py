"""One module a file format, each yielding the same tidy rows."""
