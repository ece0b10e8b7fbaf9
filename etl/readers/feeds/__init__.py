"""Readers of what automatic stations and the WMO's network send: readings within the day."""
