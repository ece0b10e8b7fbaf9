"""Arrays in, arrays out: no database, file, clock or settings."""
