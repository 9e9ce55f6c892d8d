"""Lead transforms, the vectorcardiogram's loop and features, and the simulator."""
