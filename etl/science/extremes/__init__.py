"""Climate indices of a daily record: the ETCCDI set, those that Climpact adds, and plain statistics."""
