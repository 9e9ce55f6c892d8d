"""The compiled back end. Only `choice.py` imports it."""
