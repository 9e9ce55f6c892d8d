"""Links, session files, reports and code: what is on screen, in forms that outlast the page.

The shell imports these on first use.
"""
