"""The second layer: what one cell says, be it a number, a date, a position, a unit or a header."""
