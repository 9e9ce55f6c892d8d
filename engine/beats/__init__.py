"""Filters, R peaks, wave boundaries and beat types, in NumPy alone."""
