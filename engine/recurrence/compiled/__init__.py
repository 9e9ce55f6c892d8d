"""The numba back end. Nothing outside `backends.py` imports it."""
