"""Change detection on a signal's attractor."""
