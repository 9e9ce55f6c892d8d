"""The back end that needs NumPy alone, and so runs in the browser."""
