"""Long work as a generator of short steps.

A browser has no threads, so progress and cancelling need the work to pause by itself. A `Steps`
generator yields the fraction done every 50 ms or so, and returns its result.
"""

from collections.abc import Callable, Generator
from typing import TypeVar

T = TypeVar("T")
Steps = Generator[float, None, T]


def finish(steps: Steps[T], progress: Callable[[float], None] | None = None) -> T:
    """Run `steps` to the end and return the result."""
    try:
        while True:
            fraction = next(steps)
            if progress is not None:
                progress(fraction)
    except StopIteration as done:
        result: T = done.value
        return result
    finally:
        steps.close()


def part(steps: Steps[T], start: float, end: float) -> Steps[T]:
    """Run `steps` as the stretch from `start` to `end` of a larger job's progress."""
    try:
        while True:
            yield start + (end - start) * next(steps)
    except StopIteration as done:
        result: T = done.value
        return result
    finally:
        steps.close()
