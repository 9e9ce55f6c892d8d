"""Keep the sections of a record's beat table, so that no analysis detects what another has."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from numpy.typing import NDArray

from engine.record.record import Fetch, Record
from engine.steps import Steps

T = TypeVar("T")
# By the samples' source, which stays the same when a record's edits change.
_remembered: WeakKeyDictionary[Fetch, dict[Hashable, Any]] = WeakKeyDictionary()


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
    known, digest = _remembered.get(record.fetch, {}), hash(tuple(x.tobytes() for x in inputs))
    if (kept := known.get(key)) is None or kept[0] != digest:
        kept = known[key] = digest, (yield from make())
    found: T = kept[1]
    return found
