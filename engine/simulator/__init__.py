"""A model of one heart, fitted to a record, and the 12-lead ECG that it makes."""
