"""Lead transforms, and the vectorcardiogram's loop and features."""
