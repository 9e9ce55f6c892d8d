"""Filters, spectra and running statistics of plain arrays."""
