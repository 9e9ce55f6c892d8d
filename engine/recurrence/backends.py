"""The two back ends behind one interface, and the choice between them."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Protocol, TypeVar

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.recurrence.distances import cost_table
from engine.recurrence.grid import Bands, Grid, Layer, LineCounts, Surveyor
from engine.recurrence.levels import Ladder, LevelCounter, level_counter
from engine.recurrence.numpy_bands import NumpyBands, surveyor
from engine.recurrence.numpy_lines import count_lines
from engine.steps import Steps, finish

Task = TypeVar("Task")
Result = TypeVar("Result")
_ready = "numpy"


class Backend(Protocol):
    name: str
    pairs_per_task: int
    """How many distances make a short step."""

    def level_counter(
        self, layers: list[tuple[Floats, Floats]], norm: str, ladder: Ladder, shortest: int
    ) -> LevelCounter: ...

    def bands(self, grid: Grid) -> Bands: ...

    def surveyor(self, grid: Grid, low: float, high: float) -> Surveyor:
        """For a grid of one layer, whose limit is `high`."""

    def count_lines(self, grid: Grid, theiler: int, blank: int) -> Steps[LineCounts]: ...

    def cost_table(self, first: Floats, second: Floats, norm: str) -> Floats: ...

    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """The results of short, independent tasks, in order."""


class NumpyBackend:
    name = "numpy"
    pairs_per_task = 1 << 21
    level_counter = staticmethod(level_counter)
    bands = staticmethod(NumpyBands)
    surveyor = staticmethod(surveyor)
    count_lines = staticmethod(count_lines)
    cost_table = staticmethod(cost_table)

    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        return map(work, tasks)


@cache
def _compiled() -> Backend | ImportError:
    try:
        from engine.recurrence.compiled.backend import NumbaBackend
    except ImportError as error:
        return error
    return NumbaBackend()


def get_backend(name: str) -> Backend:
    """The back end called `name`. `auto` is numba where it imports."""
    if name == "numpy":
        return NumpyBackend()
    compiled = _compiled()
    if not isinstance(compiled, ImportError):
        return compiled
    if name == "numba":
        raise InputError(f"the numba back end is not available ({compiled}); use numpy")
    return NumpyBackend()


def warm_up() -> None:
    """Load numba and compile the kernels, or read them from the cache. Safe in any thread."""
    global _ready
    backend, states, limits = get_backend("auto"), np.zeros((1, 2)), np.ones(2)
    grid = Grid((Layer(states, states, limits, "euclidean"),), symmetric=True)
    finish(backend.count_lines(grid, 1, 0))
    backend.bands(grid)(0, 1, 0, 2)
    backend.surveyor(grid, 0.0, 1.0)(0, 1)
    backend.level_counter([(states, states)], "euclidean", Ladder.of(limits), 2)(range(1))
    _ready = backend.name


def ready_backend() -> str:
    """The fastest back end that can start at once: `numpy` until `warm_up` has finished."""
    return _ready
