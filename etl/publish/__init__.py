"""Tables, charts, exports and reports."""
