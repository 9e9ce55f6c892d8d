"""Heartloop's computations: arrays in, frozen dataclasses out.

The names exported here are the stable interface. Each loads on first use, so importing the
package costs NumPy alone.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from engine.errors import InputError
from engine.records.record import Record

if TYPE_CHECKING:
    from engine.records.reading import read
    from engine.recurrence.analysis import rqa

__all__ = ["InputError", "Record", "read", "rqa"]

_HOMES = {
    "read": "engine.records.reading",
    "rqa": "engine.recurrence.analysis",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'engine' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
