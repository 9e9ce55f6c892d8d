"""The training patients' records, and the ways in which a piece of one is varied."""

import zlib
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.random import Generator

from engine.arrays import Floats, Ints
from engine.beats.cleaning import clean
from engine.beats.detection.r_peaks import detect
from training import common
from training.episodes.drawing import coloured, knocks, log_uniform, mains, narrowband

_LABELLED = ("mitdb", "svdb", "cudb", "cpsc2021")


@dataclass(frozen=True, eq=False)
class Source:
    """`beats` are labelled, or else detected in all leads together. Episodes are in seconds."""

    name: str
    table: Floats
    fs: float
    beats: Ints
    episodes: dict[str, list[tuple[float, float]]]

    @property
    def for_choices(self) -> bool:
        return is_for_choices(self.name)


def is_for_choices(name: str) -> bool:
    """Whether a record is of the fifth of the training patients on which settings are compared."""
    patient = name.rpartition("_")[0] if name.startswith("data_") else name
    return zlib.crc32(f"{patient} choices".encode()) % 5 == 0


@cache
def sources(database: str) -> list[Source]:
    found = []
    for path in common.records(database, held_out=False):
        table, fs = common.read_signal(path)
        episodes: dict[str, list[tuple[float, float]]] = {"af": [], "flutter": [], "vf": []}
        whole = [(-1.0, np.inf)]
        if database in _LABELLED:
            beats, episodes = common.read_beats(path)[0], common.read_episodes(path)
        else:
            beats = detect(clean(table[:, [1, 6, 10]] if database == "ptbxl" else table, fs))
        if database == "ptbxl":
            codes = common.ptbxl_rows()[path.name]["scp_codes"]
            episodes["af"] = whole if "AFIB" in codes else []
            episodes["flutter"] = whole if "AFLT" in codes else []
        elif database == "aftdb" or (
            database == "cinc2017" and common.cinc_labels()[path.name] == "A"
        ):
            episodes["af"] = whole
        found.append(Source(path.name, table.astype(np.float32), fs, beats, episodes))
    return found


def pick(rng: Generator, choices: list[Source]) -> Source:
    return choices[rng.integers(len(choices))]


def window(rng: Generator, source: Source, duration_s: float) -> slice:
    n = min(round(duration_s * source.fs), len(source.table))
    first = int(rng.integers(len(source.table) - n + 1))
    return slice(first, first + n)


def disturbance(rng: Generator, n: int, fs: float, snr_db: float) -> Floats:
    """Motion, muscle, wander or knocks, for a QRS complex of height 1."""
    kind = rng.choice(
        ["em", "ma", "bw", "coloured", "band", "knocks"], p=np.r_[8, 3, 1, 2, 3, 3] / 20
    )
    gain = common.noise_gain(1.0, snr_db)
    if kind == "knocks":
        return np.asarray(6 * gain * knocks(rng, n, fs))
    if kind == "coloured":
        return np.asarray(gain * coloured(rng, n, rng.uniform(0, 1.5)))
    if kind == "band":
        hz = log_uniform(rng, 1, 30)
        swell = np.exp(rng.uniform(0, 0.7) * narrowband(rng, n, fs, 0, 1))
        band = (hz, hz * rng.uniform(0.6, 1)) if rng.random() < 0.5 else (0, rng.uniform(2, 14))
        return np.asarray(0.6 * gain * swell * narrowband(rng, n, fs, *band))
    # Played faster or slower, eleven minutes of noise go further.
    rate = round(fs * rng.choice([0.7, 1, 1, 1.4]))
    x = common.random_noise(rng, str(kind), rate, n)
    return np.asarray(gain * (x - x.mean())[:: rng.choice([1, 1, -1])])


def with_harmless_noise(rng: Generator, x: Floats, fs: float, size: float) -> Floats:
    """Now and then add hum or hiss, or round to a coarse converter's steps."""
    if fs > 140 and rng.random() < 0.12:
        x = x + size * log_uniform(rng, 0.02, 0.8) * mains(rng, len(x), fs)
    if rng.random() < 0.1:
        x = x + size * log_uniform(rng, 0.005, 0.04) * rng.normal(size=len(x))
    if rng.random() < 0.05:
        x = np.round(x / size * 30) * size / 30
    return x
