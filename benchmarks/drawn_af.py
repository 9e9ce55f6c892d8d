"""Minutes of AF whose atrial frequency is known: drawn waves under real QRST complexes.

The complexes are successive beats of a Holter record, cut from their P waves and placed at
irregular intervals, so they keep their changes of shape and their ventricular beats. The noise is
nstdb's. The waves are saw-toothed, and wander in frequency, phase and size.
"""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import engine
from engine.arrays import Floats, Ints
from engine.signal.filters import band_pass
from engine.signal.snippets import cut, moving_mean
from training import common

FS = 128
_N = 60 * FS
_BEFORE_S, _QRS_END_S, _AFTER_S = 0.08, 0.08, 0.48
_CLEAR_S = 0.68  # A shorter interval has the next P wave within `_AFTER_S`.


@dataclass(frozen=True, eq=False)
class DrawnAf:
    """A record with its beats as `atr` labels, and the atrial frequency at each sample."""

    record: engine.Record
    frequency_hz: Floats


def frequency_errors(drawn: DrawnAf, found: engine.AfTermination) -> dict[str, Floats]:
    """In Hz: of OPF from the minute's median, and of each frame from its middle second's mean."""
    middles = np.round(found.activity.times_s * FS).astype(np.int64)
    frames = np.abs(found.activity.frequency_hz - moving_mean(drawn.frequency_hz, FS)[middles])
    overall = np.abs([found.opf_hz - np.median(drawn.frequency_hz)])
    return {"OPF": overall, "Frames": frames, "PFF and PFL": frames[[0, -1]]}


def drawn_minutes(*, held_out: bool, each: int = 4) -> Iterator[DrawnAf]:
    """`each` minutes from every record of svdb and mitdb that has enough beats to cut."""
    for database in ("svdb", "mitdb"):
        for path in common.records(database, held_out=held_out):
            x, beats = _complexes(path)
            rng = np.random.default_rng(zlib.crc32(path.name.encode()))
            for _ in range(each if len(beats) >= 400 else 0):
                first = rng.integers(len(beats) - 200)
                yield _minute(rng, x, beats[first : first + 200], held_out)


def _complexes(path: Path) -> tuple[Floats, Ints]:
    """Two leads at `FS`, and the beats whose T wave is clear of the next P wave."""
    x, fs = common.read_signal(path)
    x = band_pass(common.resampled(np.nan_to_num(x[:, :2]), fs, FS), FS, 0.5)
    beats = np.round(common.read_beats(path)[0] * FS / fs).astype(np.int64)
    return x, beats[1:-1][np.diff(beats)[1:] > _CLEAR_S * FS]


def _minute(rng: np.random.Generator, x: Floats, beats: Ints, held_out: bool) -> DrawnAf:
    intervals_s = rng.uniform(0.42, 1.0) * (0.6 + rng.gamma(3, 0.133, len(beats)))
    beats_s = np.cumsum(intervals_s)
    beats_s = beats_s[beats_s < 59.8]
    signal = np.zeros((_N, 2))
    for beat, at_s, before_s in zip(beats, beats_s, intervals_s, strict=False):
        # The T wave follows the mean rate, and a little the last interval.
        stretch = (0.8 * intervals_s.mean() + 0.2 * before_s) ** (1 / 3) / 0.85 ** (1 / 3)
        _add_complex(signal, x, beat, at_s, stretch)
    frequency_hz, waves = _waves(rng)
    noise = sum(
        _noise(rng, kind, held_out) * np.exp(rng.uniform(np.log(0.003), np.log(most_mv), 2))
        for kind, most_mv in (("ma", 0.03), ("em", 0.06))
    )
    labels = engine.Annotations(beats_s, ("N",) * len(beats_s), ("",) * len(beats_s))
    record = engine.Record.from_array(signal + waves + noise, FS, annotations={"atr": labels})
    return DrawnAf(record, frequency_hz)


def _add_complex(signal: Floats, x: Floats, beat: int, at_s: float, stretch: float) -> None:
    """One beat, from zero to zero, with all after its QRS made `stretch` times as long."""
    ours_s = (-_BEFORE_S, _QRS_END_S, _QRS_END_S + stretch * (_AFTER_S - _QRS_END_S))
    rows = np.arange(np.ceil((at_s + ours_s[0]) * FS), min((at_s + ours_s[2]) * FS, _N))
    from_s = np.interp(rows / FS - at_s, ours_s, (-_BEFORE_S, _QRS_END_S, _AFTER_S))
    shape = cut(x, np.array([beat]), from_s * FS)[0]
    signal[rows.astype(np.int64)] += shape - np.linspace(shape[0], shape[-1], len(shape))


def _waves(rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The frequency at each sample, and waves of 7 to 50 µV RMS in each of two leads."""
    frequency_hz = rng.uniform(3.8, 8.5) * (1 + rng.uniform(0.02, 0.08) * _wander(rng, 4.0))
    phase = 2 * np.pi * np.cumsum(frequency_hz) / FS
    disorder, leads = rng.uniform(0.2, 0.9), []
    for size_mv in np.exp(rng.uniform(np.log(0.007), np.log(0.05), 2)):
        own = phase + rng.uniform(0, 2 * np.pi) + disorder * _wander(rng, 0.5)
        decay = rng.uniform(0.15, 0.6)
        wave = sum(decay**k * np.sin((k + 1) * own) for k in range(3))
        wave = wave * np.exp(0.35 * _wander(rng, 1.0))
        leads.append(size_mv * wave / wave.std())
    return frequency_hz, np.column_stack(leads)


def _wander(rng: np.random.Generator, over_s: float) -> Floats:
    """Noise with a standard deviation of 1 that changes over about `over_s`."""
    width = round(over_s * FS)
    slow = moving_mean(moving_mean(rng.normal(size=_N + 2 * width), width), width // 2)
    slow = slow[width:-width]
    return np.asarray((slow - slow.mean()) / slow.std())


def _noise(rng: np.random.Generator, kind: str, held_out: bool) -> Floats:
    source = common.noise_record(kind, FS, held_out=held_out)
    first = rng.integers(len(source) - _N)
    return source[first : first + _N]
