"""Tachograms, P-P intervals and heart-rate variability."""
