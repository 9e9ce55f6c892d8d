"""The families of features that a table holds beside those of Yang (2009)."""
