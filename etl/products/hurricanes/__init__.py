"""How often hurricanes hit an area."""
