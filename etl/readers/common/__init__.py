"""What the formats share: opening, decoding, tables, numbers, dates, units and names."""
