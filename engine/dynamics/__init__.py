"""Change detection on attractors, the matched wavelet, and forecasts from recurrences."""
