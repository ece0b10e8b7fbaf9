"""Spatial check and gap filling of daily series. Networks are arrays of (station, day), NaN for missing."""
