"""The two back ends behind one interface, and the choice between them."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import Protocol, TypeVar

from engine.arrays import Floats
from engine.errors import InputError
from engine.recurrence.backends.numpy.bands import NumpyBands
from engine.recurrence.backends.numpy.lines import count_lines
from engine.recurrence.backends.numpy.neighbours import neighbour_costs
from engine.recurrence.backends.numpy.thresholding import bracket_counter
from engine.recurrence.distances import cost_table
from engine.recurrence.levels import LevelCounter, RadiusLevels, Unembedded, level_counter
from engine.recurrence.matrix import Bands, BracketCounter, LineCounts, RecurrenceMatrix
from engine.steps import Steps

Task = TypeVar("Task")
Result = TypeVar("Result")


class Backend(Protocol):
    name: str
    pairs_per_task: int
    """How many distances make a short step."""

    def level_counter(
        self, signals: Unembedded, thresholds: RadiusLevels, shortest: int
    ) -> LevelCounter: ...

    def bands(self, matrix: RecurrenceMatrix) -> Bands: ...

    def bracket_counter(self, matrix: RecurrenceMatrix, low: float, high: float) -> BracketCounter:
        """For a matrix of one layer, whose limit is `high`."""

    def count_lines(
        self, matrix: RecurrenceMatrix, theiler: int, blank: int
    ) -> Steps[LineCounts]: ...

    def cost_table(self, first: Floats, second: Floats, norm: str) -> Floats: ...

    def neighbour_costs(
        self, first: Floats, second: Floats, norm: str, count: int
    ) -> Steps[Floats]:
        """For each of `first`, the cost of its `count`-th nearest among `second`."""

    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """The results of short, independent tasks, in order."""

    def uncompiled(self) -> bool:
        """Whether some of its code is neither loaded nor cached, and will take a while."""

    def load(self) -> None:
        """Compile all of its code, or read it from the cache."""


class NumpyBackend:
    name = "numpy"
    pairs_per_task = 1 << 21
    level_counter = staticmethod(level_counter)
    bands = staticmethod(NumpyBands)
    bracket_counter = staticmethod(bracket_counter)
    count_lines = staticmethod(count_lines)
    cost_table = staticmethod(cost_table)
    neighbour_costs = staticmethod(neighbour_costs)

    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        return map(work, tasks)

    def uncompiled(self) -> bool:
        return False

    def load(self) -> None:
        pass


@cache
def _compiled() -> Backend | ImportError:
    try:
        from engine.recurrence.backends.numba.backend import NumbaBackend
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


_ready = "numpy"
# It ends when its parent does, which closes the pipe. On Windows a thread that waits on that pipe
# can hang the loading of a library (numpy issue 24290), so there it runs to its own end.
_COMPILE = """
import os, sys, threading
sys.path[:] = sys.argv[1:]
getattr(os, "nice", int)(3)
from engine.recurrence.backends.choice import get_backend
if sys.platform != "win32":
    threading.Thread(target=lambda: (os.read(0, 1), os._exit(1)), daemon=True).start()
get_backend("auto").load()
"""


def warm_up() -> None:
    """Make the fastest back end ready. Meant for a background thread.

    Whatever is not yet cached is compiled by another process. In this one the compiler would hold
    the interpreter's lock, and every NumPy call of the first plots would queue for it.
    """
    global _ready
    import subprocess

    backend = get_backend("auto")
    if backend.uncompiled():
        command, quiet = [sys.executable, "-c", _COMPILE, *sys.path], subprocess.DEVNULL
        with (
            suppress(OSError),
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet) as child,
        ):
            child.wait()
    backend.load()
    _ready = backend.name


def ready_backend() -> str:
    """The fastest back end that can start at once: `numpy` until `warm_up` has finished."""
    return _ready
