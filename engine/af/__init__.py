"""Atrial fibrillation: the atrial activity, and whether it is about to stop."""
