"""Classifiers: training, scores on unseen patients, and their files."""
