"""The HTTP API and the dashboard, which read views only."""
