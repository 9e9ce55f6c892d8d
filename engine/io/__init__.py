"""Readers and writers, a module or folder for each format. `formats.py` lists them."""
