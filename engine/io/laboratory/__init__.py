"""The formats of research amplifiers and their programs."""
