"""Known values, and a short way to lay them out as text."""

from datetime import datetime, timedelta
from types import SimpleNamespace

import numpy as np

from engine import read

N = 1500
_ECG = read("sample:mitdb208").signal().round(3)
A, B = _ECG[:N], _ECG[5000 : 5000 + N]
RR_MS = np.round(810 + 40 * np.sin(np.arange(200) / 1.3) + np.arange(200) * 37 % 23).astype(int)
START = datetime(2024, 3, 2, 23, 59, 58)
EPOCH_S = 1_709_423_998


def samples(line, fs=250, n=N):
    """A line for each sample, from a function of its number, time and two leads in mV and µV."""
    rows = (
        SimpleNamespace(
            i=i,
            s=i / fs,
            ms=1000 * i / fs,
            at=START + timedelta(seconds=i / fs),
            a=a,
            b=b,
            ua=round(1000 * a),
            ub=round(1000 * b),
        )
        for i, (a, b) in enumerate(zip(A[:n].tolist(), B[:n].tolist(), strict=True))
    )
    return "".join(f"{line(row)}\n" for row in rows)


def beats(line):
    """A line for each interval, from a function of its number, its length and its end."""
    rows = (
        SimpleNamespace(i=i, ms=ms, end_ms=end, at=START + timedelta(milliseconds=end))
        for i, (ms, end) in enumerate(zip(RR_MS.tolist(), RR_MS.cumsum().tolist(), strict=True))
    )
    return "".join(f"{line(row)}\n" for row in rows)


def clock(at, pattern="%H:%M:%S.%f"):
    """A time to the millisecond."""
    return at.strftime(pattern.replace("%f", f"{at.microsecond // 1000:03}"))


def commas(text):
    return text.replace(".", ",")
