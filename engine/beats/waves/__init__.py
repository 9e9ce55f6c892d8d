"""The onsets, peaks and offsets of P, QRS and T."""
