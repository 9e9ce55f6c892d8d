"""The beats of an ECG, with their waves and types, in NumPy alone."""
