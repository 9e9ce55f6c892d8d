"""Feature tables, group statistics, classifiers and batch runs."""
