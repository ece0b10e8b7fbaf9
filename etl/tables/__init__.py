"""Reads and writes the tables of schema `store` that several stages share."""
