"""Short stretches of a series on either side of a moment: what every forecaster learns from."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.signal.windows import spread_evenly

Predictor = Callable[[Floats], Floats]
"""Turns histories of shape (n, memory) into forecasts of shape (n, horizon)."""

_HELD_OUT = 400


@dataclass(frozen=True, eq=False)
class LaggedSamples:
    """A row for each origin: the `history` up to and including it, and the `future` after it."""

    origins: Ints
    history: Floats
    future: Floats

    @classmethod
    def cut(cls, x: Floats, origins: Ints, memory: int, horizon: int) -> "LaggedSamples":
        column = origins[:, None]
        return cls(
            origins, x[column + np.arange(1 - memory, 1)], x[column + 1 + np.arange(horizon)]
        )

    def __len__(self) -> int:
        return len(self.origins)

    def __getitem__(self, rows: slice | Ints) -> "LaggedSamples":
        return LaggedSamples(self.origins[rows], self.history[rows], self.future[rows])

    def split(self) -> tuple["LaggedSamples", "LaggedSamples"]:
        """Strands to fit on, and some from the last third on which to choose among settings."""
        cut = 2 * len(self) // 3
        # The first part's futures must not reach into the second's.
        apart = int(
            np.searchsorted(self.origins, self.origins[cut] - self.future.shape[1], "right")
        )
        return self[: max(apart, cut // 2)], self[cut + spread_evenly(len(self) - cut, _HELD_OUT)]


def overall_error(by_step: Floats) -> float:
    """One figure by which to choose settings. In a plain sum the far steps would drown the near."""
    return float(np.log(by_step + 1e-12).sum())


def carry_forward(x: Floats, first: float) -> Floats:
    """Fill each gap with the value before it, which unlike a bridge looks at nothing later."""
    known = np.isfinite(x)
    if known.all():
        return x
    latest = np.maximum.accumulate(np.where(known, np.arange(len(x)), -1))
    return np.where(latest >= 0, x[latest], first)
