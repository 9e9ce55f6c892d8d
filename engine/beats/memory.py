"""Keep the sections of a record's beat table, so that no analysis detects what another has."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from threading import Lock
from typing import Any, TypeVar
from weakref import WeakKeyDictionary, WeakValueDictionary

from numpy.typing import NDArray

from engine.record.record import Fetch, Record
from engine.steps import Steps

T = TypeVar("T")
# By the samples' source, which stays the same when a record's edits change.
_remembered: WeakKeyDictionary[Fetch, dict[Hashable, Any]] = WeakKeyDictionary()
_under_way: WeakValueDictionary[Hashable, "_Work"] = WeakValueDictionary()


def remember_beats(record: Record) -> Record:
    """Keep what is found in this record for as long as it lives, and return it.

    This is not the default, since a program may change the array behind a record of its own.
    """
    _remembered.setdefault(record.fetch, {})
    return record


def remembering(record: Record) -> Record:
    """The record for one analysis that asks for its beats more than once."""
    if record.fetch in _remembered:
        return record
    return remember_beats(replace(record, fetch=partial(record.fetch)))


def once(
    record: Record, key: Hashable, make: Callable[[], Steps[T]], *inputs: NDArray[Any]
) -> Steps[T]:
    """What `make` returns. It runs again for a key only if the `inputs` have changed."""
    if (known := _remembered.get(record.fetch)) is None:
        return (yield from make())
    digest = hash(tuple(x.tobytes() for x in inputs))
    if (kept := known.get(key)) is None or kept[0] != digest:
        work = _under_way.setdefault((record.fetch, key, digest), _Work(make))
        kept = known[key] = digest, (yield from work.steps())
    found: T = kept[1]
    return found


class _Work:
    """Steps that all who wait for them take in turn. They are dropped when the last one leaves."""

    def __init__(self, make: Callable[[], Steps[Any]]) -> None:
        self._make, self._lock = make, Lock()
        self._begun: Steps[Any] | None = None
        self._found: list[Any] = []

    def steps(self) -> Steps[Any]:
        while True:
            with self._lock:
                if self._found:
                    return self._found[0]
                # If the step fails, the next in turn starts anew.
                begun, self._begun = self._begun or self._make(), None
                try:
                    fraction = next(begun)
                except StopIteration as done:
                    self._found.append(done.value)
                    continue
                self._begun = begun
            yield fraction
