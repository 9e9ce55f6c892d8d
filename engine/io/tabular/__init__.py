"""Columns of numbers, from text, workbooks or arrays, made into records."""
