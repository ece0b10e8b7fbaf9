"""The state of the service: its health, runs and failures."""
