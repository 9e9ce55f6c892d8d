"""Whether a channel holds an ECG, where its file does not say."""

from weakref import WeakKeyDictionary

import numpy as np

from engine.arrays import Floats
from engine.record.record import Record

_TRIAL_S = 30
_LOWEST_ECG_RATE_HZ = 50
# Of the change over 20 ms: 3 for noise, less for a sine, and usually above 10 for an ECG.
_ECG_KURTOSIS = 6
# A viewer asks several times for each move of its window.
_spiky: WeakKeyDictionary[Record, dict[int, bool]] = WeakKeyDictionary()


def holds_ecg(record: Record, channel: int) -> bool:
    """Go by the unit, or without one by whether the signal rests between sharp spikes."""
    fs, described = record.fs or 0, record.channels[channel]
    if fs < _LOWEST_ECG_RATE_HZ or described.unit:
        return described.is_ecg and fs >= _LOWEST_ECG_RATE_HZ
    known = _spiky.setdefault(record, {})
    if channel not in known:
        known[channel] = _is_spiky(record.signal(channel, duration_s=_TRIAL_S), fs)
    return known[channel]


def _is_spiky(x: Floats, fs: float) -> bool:
    lag = round(0.02 * fs)
    squares = np.nan_to_num(x[lag:] - x[:-lag]) ** 2
    return bool(len(squares) * (squares**2).sum() > _ECG_KURTOSIS * squares.sum() ** 2)
