"""The database: connections, the embedded server, and bulk reads and writes."""
