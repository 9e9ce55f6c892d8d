"""R peaks."""
