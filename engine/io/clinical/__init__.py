"""The formats of resting and Holter ECG machines."""
