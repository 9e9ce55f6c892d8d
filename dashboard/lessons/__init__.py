"""Guided lessons: TOML files, and what plays them. The shell imports these on first use."""
