"""The third layer: the role of each column of a grid, and the reading of its rows by those roles."""
