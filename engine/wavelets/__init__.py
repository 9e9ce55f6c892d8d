"""Standard wavelets, the continuous transform, and a wavelet matched to a signal's cycles."""
