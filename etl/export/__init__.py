"""Any view as a file: the catalogue of views, a selection of rows, and the formats."""
