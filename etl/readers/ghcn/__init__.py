"""NOAA's GHCN-Daily, a module for each of its layouts."""
