"""Chaotic flows for teaching and for testing methods."""

from collections.abc import Callable

import numpy as np

from engine.arrays import Floats

State = tuple[float, float, float]


def lorenz(n: int, dt: float = 0.01, *, start: State = (1.0, 1.0, 1.0)) -> Floats:
    """`n` states (x, y, z) on the Lorenz attractor, `dt` apart, with σ = 10, ρ = 28, β = 8/3.

    Source: Lorenz (1963). The first 20 time units from `start` are dropped.
    """

    def flow(x: float, y: float, z: float) -> State:
        return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z

    return _orbit(flow, start, n, dt, transient=20, max_step=0.01)


def rossler(n: int, dt: float = 0.1, *, start: State = (1.0, 1.0, 0.0)) -> Floats:
    """`n` states (x, y, z) on the Rössler attractor, `dt` apart, with a = b = 0.2, c = 5.7.

    Source: Rössler (1976). The first 100 time units from `start` are dropped.
    """

    def flow(x: float, y: float, z: float) -> State:
        return -y - z, x + 0.2 * y, 0.2 + z * (x - 5.7)

    return _orbit(flow, start, n, dt, transient=100, max_step=0.05)


def _orbit(
    flow: Callable[[float, float, float], State],
    start: State,
    n: int,
    dt: float,
    *,
    transient: float,
    max_step: float,
) -> Floats:
    """Classical Runge-Kutta on plain floats, so that every platform takes the same orbit."""
    substeps = int(np.ceil(dt / max_step - 1e-9))
    h, skipped = dt / substeps, round(transient / dt)
    x, y, z = start
    states = []
    for _ in range(skipped + n):
        states.append((x, y, z))
        for _ in range(substeps):
            a = flow(x, y, z)
            b = flow(x + h / 2 * a[0], y + h / 2 * a[1], z + h / 2 * a[2])
            c = flow(x + h / 2 * b[0], y + h / 2 * b[1], z + h / 2 * b[2])
            d = flow(x + h * c[0], y + h * c[1], z + h * c[2])
            x += h / 6 * (a[0] + 2 * b[0] + 2 * c[0] + d[0])
            y += h / 6 * (a[1] + 2 * b[1] + 2 * c[1] + d[1])
            z += h / 6 * (a[2] + 2 * b[2] + 2 * c[2] + d[2])
    return np.array(states[skipped:], dtype=np.float64).reshape(n, 3)
