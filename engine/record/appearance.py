"""Whether a channel holds an ECG, where its file does not say."""

import numpy as np

from engine.record.record import Record

_TRIAL_S = 30
_LOWEST_ECG_RATE_HZ = 50
# Of the change over 20 ms: 3 for noise, less for a sine, and usually above 10 for an ECG.
_ECG_KURTOSIS = 6


def holds_ecg(record: Record, channel: int) -> bool:
    """Go by the unit, or without one by whether the signal rests between sharp spikes."""
    fs, described = record.fs or 0, record.channels[channel]
    if fs < _LOWEST_ECG_RATE_HZ or described.unit:
        return described.is_ecg and fs >= _LOWEST_ECG_RATE_HZ
    x, lag = record.signal(channel, duration_s=_TRIAL_S), round(0.02 * fs)
    squares = np.nan_to_num(x[lag:] - x[:-lag]) ** 2
    return bool(len(squares) * (squares**2).sum() > _ECG_KURTOSIS * squares.sum() ** 2)
