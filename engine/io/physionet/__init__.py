"""Records fetched from PhysioNet by name."""
