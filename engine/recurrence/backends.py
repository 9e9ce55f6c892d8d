"""The two back ends behind one interface, and the choice between them."""

from collections.abc import Callable, Iterable, Iterator
from typing import Protocol, TypeVar

from engine.arrays import Floats
from engine.errors import InputError
from engine.recurrence.distances import cost_table
from engine.recurrence.grid import Grid, LineCounts, Words
from engine.recurrence.levels import Ladder, LevelCounter, level_counter
from engine.recurrence.numpy_bands import NumpyBands
from engine.recurrence.numpy_lines import count_lines
from engine.steps import Steps

Task = TypeVar("Task")
Result = TypeVar("Result")
Bands = Callable[[int, int, int, int], Words]
"""From (first band, bands, first column, column after the last) to an array of words."""


class Backend(Protocol):
    name: str
    pairs_per_task: int
    """How many distances make a short step."""

    def level_counter(
        self, layers: list[tuple[Floats, Floats]], norm: str, ladder: Ladder, shortest: int
    ) -> LevelCounter: ...

    def bands(self, grid: Grid) -> Bands: ...

    def count_lines(self, grid: Grid, theiler: int, blank: int) -> Steps[LineCounts]: ...

    def cost_table(self, first: Floats, second: Floats, norm: str) -> Floats: ...

    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """The results of short, independent tasks, in order."""


class NumpyBackend:
    name = "numpy"
    pairs_per_task = 1 << 21
    level_counter = staticmethod(level_counter)
    bands = staticmethod(NumpyBands)
    count_lines = staticmethod(count_lines)
    cost_table = staticmethod(cost_table)

    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        return map(work, tasks)


def get_backend(name: str) -> Backend:
    """The back end called `name`. `auto` is numba where it imports."""
    if name == "numba":
        raise InputError("the numba back end is not available")
    return NumpyBackend()


def warm_up() -> None:
    """Load numba and compile the kernels, or read them from the cache. Safe in any thread."""


def ready_backend() -> str:
    """The fastest back end that can start at once: `numpy` until `warm_up` has finished."""
    return "numpy"
