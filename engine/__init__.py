"""Heartloop's computations: arrays in, frozen dataclasses out.

The names exported here are the stable interface. Each loads on first use, so importing the
package costs NumPy alone.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from engine.errors import InputError
from engine.records.record import Record

if TYPE_CHECKING:
    from engine.beats.analysis import find_beats
    from engine.records.reading import read
    from engine.recurrence.analysis import rqa
    from engine.vcg.features import vcg_features
    from engine.vcg.fitting import fit_ecg_model
    from engine.vcg.presets import load_ecg_model
    from engine.vcg.simulation import simulate_ecg
    from engine.vcg.trajectory import vcg_trajectory

__all__ = [
    "InputError",
    "Record",
    "find_beats",
    "fit_ecg_model",
    "load_ecg_model",
    "read",
    "rqa",
    "simulate_ecg",
    "vcg_features",
    "vcg_trajectory",
]

_HOMES = {
    "find_beats": "engine.beats.analysis",
    "read": "engine.records.reading",
    "rqa": "engine.recurrence.analysis",
    "vcg_features": "engine.vcg.features",
    "fit_ecg_model": "engine.vcg.fitting",
    "load_ecg_model": "engine.vcg.presets",
    "simulate_ecg": "engine.vcg.simulation",
    "vcg_trajectory": "engine.vcg.trajectory",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'engine' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
