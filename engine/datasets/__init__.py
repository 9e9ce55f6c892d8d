"""The bundled samples, and generated signals."""
