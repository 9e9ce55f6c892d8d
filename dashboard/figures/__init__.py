"""Figures for notebooks and print: a HoloViews object for each result, and files made from it."""
