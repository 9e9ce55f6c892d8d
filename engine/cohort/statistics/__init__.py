"""Two groups of a table's records, and how they differ."""
