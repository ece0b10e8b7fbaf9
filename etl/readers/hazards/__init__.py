"""Cyclone tracks, hurricane chronologies, areas and sub-daily rain."""
