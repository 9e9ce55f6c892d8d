"""What the training scripts and their benchmarks share: records, hold-outs, noise and saving.

Nothing here needs PyTorch.
"""

import csv
import zlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from benchmarks.harness import data_folder
from engine.arrays import Floats, Ints
from engine.beats.network import WEIGHTS_FOLDER

BEAT_SYMBOLS = tuple("NLRBAaJSVrFejnE/fQ?")
NOISE_FS = 360
_HELD_OUT = {
    "mitdb": {"107", "118", "207", "223"},
    "svdb": {"806", "821", "829", "847", "855", "863", "871", "879", "887"},
    "cudb": {"cu03", "cu11", "cu19", "cu27", "cu35"},
}
_HELD_OUT_PEOPLE = {"35", "101"}  # Of cpsc2021.
_HELD_OUT_FOLDS = {"7", "8", "9", "10"}  # Of ptbxl, whose folds share no patient.
_NOISE_SPLIT_S, _NOISE_END_S = 660, 900


def records(database: str, *, held_out: bool | None = None) -> list[Path]:
    """The records found of a database, without suffix: all, or one side of the hold-out."""
    found = sorted(path.with_suffix("") for path in (data_folder() / database).rglob("*.hea"))
    return [path for path in found if held_out in (None, is_held_out(database, path.name))]


def is_held_out(database: str, name: str) -> bool:
    """Whether a record's patient takes no part in training or in any choice."""
    if database in _HELD_OUT:
        return name in _HELD_OUT[database]
    if database == "cpsc2021":
        return name.split("_")[1] in _HELD_OUT_PEOPLE
    if database == "ptbxl":
        return ptbxl_rows()[name]["strat_fold"] in _HELD_OUT_FOLDS
    if database == "aftdb":
        return name[0] in "ab"
    # CinC 2017 does not say whose each strip is.
    return zlib.crc32(name.encode()) % 4 == 0


@cache
def ptbxl_rows() -> dict[str, dict[str, str]]:
    """The rows of PTB-XL's table, by the name of the record at 500 Hz."""
    with (data_folder() / "ptbxl" / "ptbxl_database.csv").open(encoding="utf-8") as file:
        return {Path(row["filename_hr"]).name: row for row in csv.DictReader(file)}


@cache
def cinc_labels() -> dict[str, str]:
    """N, A, O or ~ (normal, AF, other, noisy) for each strip of CinC 2017."""
    with (data_folder() / "cinc2017" / "REFERENCE-v3.csv").open() as file:
        return {Path(name).name: label for name, label in csv.reader(file)}


def read_signal(path: Path) -> tuple[Floats, float]:
    """The samples, in shape (n, leads), and their rate."""
    record = wfdb.rdrecord(str(path))
    return record.p_signal, float(record.fs)


def read_beats(path: Path) -> tuple[Ints, Any]:
    """The samples and symbols of a record's labelled beats."""
    labels = wfdb.rdann(str(path), "atr")
    beats = np.isin(labels.symbol, BEAT_SYMBOLS)
    return labels.sample[beats], np.array(labels.symbol)[beats]


def read_episodes(path: Path) -> dict[str, list[tuple[float, float]]]:
    """The labelled spans in seconds of `af`, of atrial `flutter` and of `vf`."""
    labels, header = wfdb.rdann(str(path), "atr"), wfdb.rdheader(str(path))
    end_s = header.sig_len / header.fs
    marks = list(zip(labels.sample / header.fs, labels.symbol, labels.aux_note, strict=True))
    spans: dict[str, list[tuple[float, float]]] = {"af": [], "flutter": [], "vf": []}
    kinds = {"(AFIB": "af", "(AF": "af", "(AFL": "flutter"}
    changes = [(at_s, note.strip("\0")) for at_s, symbol, note in marks if symbol == "+"]
    for (start_s, note), (stop_s, _) in zip(changes, [*changes[1:], (end_s, "")], strict=False):
        if note in kinds:
            spans[kinds[note]].append((start_s, stop_s))
    brackets = [(at_s, symbol) for at_s, symbol, _ in marks if symbol in "[]"]
    for (start_s, mark), (stop_s, _) in zip(brackets, [*brackets[1:], (end_s, "")], strict=False):
        if mark == "[":
            spans["vf"].append((start_s, stop_s))
    return spans


def within(times_s: Floats, spans: list[tuple[float, float]], margin_s: float = 0.0) -> Any:
    """Which times lie in one of the spans, each widened by `margin_s`."""
    inside = np.zeros(len(times_s), dtype=np.bool_)
    for start_s, end_s in spans:
        inside |= (times_s >= start_s - margin_s) & (times_s < end_s + margin_s)
    return inside


def resampled(x: Floats, fs: float, to_fs: float) -> Floats:
    """A signal of shape (n,) or (n, leads), without gaps, at another rate."""
    # A straight line between the ends is set aside, or the transform would ring at the jump.
    length = max(round(len(x) * to_fs / fs), 2)
    bins = np.fft.rfft(x - np.linspace(x[0], x[-1], len(x)), axis=0)
    return np.fft.irfft(bins, length, axis=0) * (length / len(x)) + np.linspace(x[0], x[-1], length)


@cache
def noise_record(kind: str, fs: float, *, held_out: bool = False) -> Floats:
    """Both channels of nstdb's `em`, `ma` or `bw` at `fs`: 11 minutes, or the 4 held out.

    Their root mean square about each second's mean is 1, which is how WFDB's `nst` sizes noise.
    """
    x, _ = read_signal(data_folder() / "nstdb" / kind)
    x = x[: _NOISE_END_S * NOISE_FS]
    x = x[_NOISE_SPLIT_S * NOISE_FS :] if held_out else x[: _NOISE_SPLIT_S * NOISE_FS]
    sizes = np.sort(x.reshape(-1, NOISE_FS, 2).std(axis=1), axis=0)
    trim = len(sizes) // 20
    return resampled((x - x.mean(axis=0)) / sizes[trim:-trim].mean(axis=0), NOISE_FS, fs)


def qrs_size(x: Floats, fs: float, r_peak: Ints) -> Floats:
    """Each lead's usual QRS height from peak to peak."""
    reach = round(0.05 * fs)
    rows = np.clip(r_peak[:300, None] + np.arange(-reach, reach + 1), 0, len(x) - 1)
    return np.asarray(np.nanmedian(np.ptp(x[rows], axis=1), axis=0))


def noise_gain(size: Any, snr_db: float) -> Any:
    """The factor for `noise_record`. As in `nst`, the signal's power is its QRS `size`² / 8."""
    return size / np.sqrt(8) * 10 ** (-snr_db / 20)


def random_noise(rng: np.random.Generator, kind: str, fs: float, n: int) -> Floats:
    """`n` samples of one channel of the training noise, from anywhere and either way up."""
    source = noise_record(kind, fs)[:, rng.integers(2)]
    rows = rng.integers(max(len(source) - n, 1)) + np.arange(n)
    return np.asarray(np.take(source, rows, mode="wrap") * rng.choice([-1, 1]))


def save_weights(name: str, arrays: Mapping[str, Any]) -> Path:
    """Write arrays, or a PyTorch `state_dict`, in half precision for `load_network(name)`."""
    path = WEIGHTS_FOLDER / f"{name}.npz"
    path.parent.mkdir(exist_ok=True)
    halves: dict[str, Any] = {key: np.asarray(a).astype(np.float16) for key, a in arrays.items()}
    np.savez_compressed(path, **halves)
    return path
