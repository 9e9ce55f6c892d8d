"""The families of features that a table holds beside the dissertation's."""
