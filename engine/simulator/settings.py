"""What a simulation can be asked for, and within which limits."""

import math
from dataclasses import dataclass

from engine.errors import InputError

MATRICES = ("dower", "fitted")
LIMITS = {
    "duration_s": (0.1, 7 * 86_400),
    "heart_rate_bpm": (20, 240),
    "variability": (0, 10),
    "noise_mv": (0, 10),
    "wander_mv": (0, 10),
    "ectopy": (0, 0.5),
    "supraventricular": (0, 0.5),
    "breathing_ms": (0, 200),
    "mayer_ms": (0, 200),
    "seed": (0, math.inf),
}


@dataclass(frozen=True)
class SimulationSettings:
    duration_s: float
    heart_rate_bpm: float | None
    variability: float
    noise_mv: float
    wander_mv: float
    ectopy: float
    seed: int
    matrix: str
    supraventricular: float
    breathing_ms: float
    mayer_ms: float

    def __post_init__(self) -> None:
        for name, (low, high) in LIMITS.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise InputError(f"{name} must be from {low:g} to {high:g}, not {value:g}")
        if self.matrix not in MATRICES:
            raise InputError(f"the matrix must be dower or fitted, not {self.matrix!r}")
