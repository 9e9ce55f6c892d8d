"""Public labels of beats and waves, and how marks are scored against them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import wfdb

from engine.arrays import Floats, Ints
from engine.beats.waves.delineation import MARKS
from engine.record.record import BEAT_SYMBOLS

MATCH_S = 0.15


def records(folder: Path, annotator: str) -> Iterator[str]:
    """The records of a folder that have these annotations, in numerical order."""
    for path in sorted(folder.glob(f"*.{annotator}"), key=lambda p: (len(p.stem), p.stem)):
        yield str(path.with_suffix(""))


def read_signal(record: str) -> tuple[Floats, float]:
    found = wfdb.rdrecord(record)
    return found.p_signal, float(found.fs)


def read_beats(record: str) -> tuple[Ints, list[str]]:
    labels = wfdb.rdann(record, "atr")
    beats = [i for i, symbol in enumerate(labels.symbol) if symbol in BEAT_SYMBOLS]
    return labels.sample[beats], [labels.symbol[i] for i in beats]


def read_waves(record: str, annotator: str) -> dict[str, Floats]:
    """The samples of each kind of mark, from labels of the form `( p ) ( N ) ( t )`."""
    labels = wfdb.rdann(record, annotator)
    symbols, found = ["", *labels.symbol, ""], dict[str, list[int]]()
    for i, symbol in enumerate(labels.symbol):
        wave = "qrs" if symbol in BEAT_SYMBOLS else symbol
        found.setdefault(f"{wave}_peak", []).append(labels.sample[i])
        if symbols[i] == "(":
            found.setdefault(f"{wave}_onset", []).append(labels.sample[i - 1])
        if symbols[i + 2] == ")":
            found.setdefault(f"{wave}_offset", []).append(labels.sample[i + 1])
    return {name: np.array(found.get(name, []), dtype=float) for name in (*MARKS, "qrs_peak")}


def match(labelled: Floats | Ints, found: Floats | Ints, fs: float) -> Ints:
    """For each label, the index of its mark within 150 ms, or -1. No mark serves two labels."""
    pairs = np.full(len(labelled), -1, dtype=np.int64)
    known = np.flatnonzero(np.isfinite(found))
    if not len(known):
        return pairs
    known = known[np.argsort(found[known])]
    marks = found[known]
    nearest = known[np.searchsorted((marks[1:] + marks[:-1]) / 2, labelled)]
    distance = np.abs(found[nearest] - labelled)
    close = np.flatnonzero(distance <= MATCH_S * fs)
    close = close[np.argsort(distance[close], kind="stable")]
    winners = close[np.unique(nearest[close], return_index=True)[1]]
    pairs[winners] = nearest[winners]
    return pairs


@dataclass
class BeatScore:
    hits: int = 0
    missed: int = 0
    false: int = 0

    def add(self, labelled: Ints, found: Ints, fs: float) -> "BeatScore":
        hits = int((match(labelled, found, fs) >= 0).sum())
        self.hits += hits
        self.missed += len(labelled) - hits
        self.false += len(found) - hits
        return self

    @property
    def f1(self) -> float:
        return 2 * self.hits / (2 * self.hits + self.missed + self.false)


@dataclass
class WaveScore:
    """Errors in ms of each kind of mark, pooled over records. NaN is a label with no mark."""

    errors_ms: dict[str, list[float]] = field(default_factory=lambda: {k: [] for k in MARKS})

    def add(
        self, labelled: Mapping[str, Floats], found: Mapping[str, Floats], fs: float
    ) -> "WaveScore":
        for name in MARKS:
            pairs = match(labelled[name], found[name], fs)
            marks = np.append(found[name], np.nan)[pairs]
            self.errors_ms[name] += ((marks - labelled[name]) * 1000 / fs).tolist()
        return self

    def summary(self, name: str) -> tuple[float, float, float]:
        """The share of labels found, and the mean and SD of the error."""
        errors = np.array(self.errors_ms[name])
        known = errors[np.isfinite(errors)]
        if not len(known):
            return 0.0, np.nan, np.nan
        return len(known) / len(errors), float(known.mean()), float(known.std())
