"""Climate indices, normals, trends and return levels."""
