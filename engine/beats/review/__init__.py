"""Correcting beats by hand: applying edits, and finding what deserves a look."""
