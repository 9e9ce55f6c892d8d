"""Two exact ways to count lines, behind the interface in `choice.py`."""
