"""Each tab's settings, apart from its views, so that a link can set them before the tab exists.

Module and parameter names are link parameters (`recurrence.dim=5`), so they never change.
"""
