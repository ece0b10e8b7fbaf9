"""Loads files. Each is one delivery and one transaction: it is stored whole or not at all."""
