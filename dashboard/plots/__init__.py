"""Figures, with no knowledge of the session."""
