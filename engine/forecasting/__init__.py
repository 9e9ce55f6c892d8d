"""Forecasts from local recurrences, and the models that they are compared with."""
