"""One folder a topic: what it answers, draws and shows.

An answer takes a connection and plain values, returns tables and never prints. Commands, panels, reports and
exports all call the same one. A chart is a function of tables and a ``Language``.
"""
