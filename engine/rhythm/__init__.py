"""Tachograms, heart-rate variability and atrial activity."""
