"""What the processor's vector units can do when they do nothing but multiply and add."""

import numba
import numpy as np

from benchmarks.harness import best_time
from engine.recurrence.backends.numba.vectors import address, load, multiply_add, splat, store
from engine.threads import thread_count, together

# Twelve registers, which hide the latency of two units.
_WIDE = "+avx512f" in numba.core.registry.cpu_target.target_context.codegen().magic_tuple()[2]
_THIRD = 4 * (16 if _WIDE else 8)
_LANES, _TURNS = 3 * _THIRD, 20_000_000


@numba.njit(nogil=True)
def _spin(values: np.ndarray, turns: int) -> None:
    start, factor = address(values), splat(values[0], _THIRD)
    a, b, c = load(start, 0, _THIRD), load(start, _THIRD, _THIRD), load(start, 2 * _THIRD, _THIRD)
    for _ in range(turns):
        a, b = multiply_add(factor, factor, a), multiply_add(factor, factor, b)
        c = multiply_add(factor, factor, c)
    store(start, 0, a + b + c)


def multiply_adds_per_second() -> float:
    """In float32, on all cores."""
    threads = thread_count()

    def spin(turns: int) -> None:
        together(lambda _: _spin(np.ones(_LANES, np.float32), turns), threads)

    spin(1)
    return threads * _TURNS * _LANES / best_time(lambda: spin(_TURNS), 5)
