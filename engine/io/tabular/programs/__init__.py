"""Text files whose layout one program fixes, and which no general rule could read."""
