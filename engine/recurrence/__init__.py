"""Recurrence plots and their quantification: rule, bands of bits, line histograms, measures."""
