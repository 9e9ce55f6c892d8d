"""Where each beat comes from: N, S, V, P or X. docs/origins.md has the method."""

from engine.beats.origins.classifier import Origins, classify_origins_steps
from engine.beats.origins.shapes import beat_shapes

__all__ = ["Origins", "beat_shapes", "classify_origins_steps"]
