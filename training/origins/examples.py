"""Detected beats with their true origins, from labelled records, varied copies and made-up ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.beat_labels import match
from engine.arrays import Bools, Floats, Ints
from engine.beats.building import beat_table
from engine.beats.cleaning import clean
from engine.beats.detection.r_peaks import detect
from engine.beats.detection.timing import fine_times_s
from engine.beats.from_labels import origins_of_symbols
from engine.beats.leads import one_lead
from engine.beats.network import Singles
from engine.beats.origins import beat_shapes
from engine.beats.table import Letters
from engine.beats.timeline import AF, runs
from engine.reading import read
from engine.signal.filters import band_pass
from training import common
from training.origins import hearts, rhythms
from training.origins.rhythms import Rng, log_uniform
from training.origins.strips import FS, UNSURE, strips

_SECTION_S = 602
_MISTIMED_S = 0.04
_STRIP_COPIES = {"narrow": 2, "wide": 12, "ventricular": 10, "paced": 25}
_LONGEST_RUN = 30


@dataclass(frozen=True, eq=False)
class Example:
    """Some minutes of beats. A false beat's `origin` is X, and an unlabelled one's `UNSURE`.

    `whole` says that the interval before a beat joins two successive true beats, rightly timed.
    `plain` examples are the records as they are, on which cross-validation scores.
    """

    source: str
    patient: str
    times_s: Floats
    shapes: Singles | None
    origin: Letters
    whole: Bools
    in_af: Bools
    plain: bool = False
    start_s: float = 0.0


@dataclass(frozen=True, eq=False)
class Truth:
    times_s: Floats
    origin: Letters
    in_af: Bools


def labelled_records() -> Iterator[tuple[str, Path]]:
    """The training records, each with its patient."""
    for database in ("mitdb", "svdb", "cpsc2021"):
        for path in common.records(database, held_out=False):
            yield path.name.split("_")[1] if database == "cpsc2021" else path.name, path


def read_truth(path: Path, fs: float) -> Truth:
    samples, symbols = common.read_beats(path)
    origin, spans = origins_of_symbols(symbols), common.read_episodes(path)
    in_af = common.within(samples / fs, spans["af"] + spans["flutter"])
    if path.parent.name == "svdb":  # It has AF, but no labels of rhythm.
        in_af = common.within(samples / fs, _found_af_s(path)) & (origin != "S")
    # Within a long supraventricular run, as in AF, nothing shows that a beat is not the usual one.
    for first, stop in runs(origin == "S").tolist():
        in_af[first + _LONGEST_RUN : stop] = True
    return Truth(samples / fs, np.where(origin == "X", UNSURE, origin), in_af)


@cache
def _found_af_s(path: Path) -> list[tuple[float, float]]:
    # With labels for beats the table runs no classifier of origins, whose weights may be stale.
    episodes = beat_table(read(path.with_suffix(".hea")), annotations="atr").episodes
    return [(each.start_s, each.end_s) for each in episodes if each.kind == AF]


def recorded_examples(rng: Rng, copies: int) -> Iterator[Example]:
    """Each section of each record: with both leads, with the first, and in varied copies."""
    for patient, path in labelled_records():
        signal, fs = common.read_signal(path)
        truth, length = read_truth(path, fs), round(_SECTION_S * fs)
        for start in range(0, len(signal), length):
            x = signal[start : start + length]
            here = replace(truth, times_s=truth.times_s - start / fs)
            if (both := _detected("recorded", patient, x, fs, here)) and both.shapes is not None:
                yield replace(both, plain=True, start_s=start / fs)
                yield replace(both, shapes=both.shapes[:, :1], plain=True, start_s=start / fs)
            for _ in range(copies):
                span = min(round(log_uniform(rng, 100, 600) * fs), len(x))
                first = int(rng.integers(len(x) - span + 1))
                angles = rng.uniform(0, np.pi) + np.array([0, rng.uniform(0.8, 2.3)])
                mixed = x / x.std(axis=0) @ np.array([np.cos(angles), np.sin(angles)])
                leads = mixed if rng.random() < 0.6 else x[:, rng.permutation(2)]
                moved = replace(here, times_s=here.times_s - first / fs)
                yield from _varied(rng, "recorded", patient, leads[first : first + span], fs, moved)
            for _ in range(2 * copies):  # Strips, in which little is known of the usual beat.
                span = min(round(log_uniform(rng, 9, 40) * fs), len(x))
                first = int(rng.integers(len(x) - span + 1))
                moved = replace(here, times_s=here.times_s - first / fs)
                yield from _varied(rng, "recorded", patient, x[first : first + span], fs, moved)


def strip_examples(rng: Rng) -> Iterator[Example]:
    """PTB-XL's strips, and more copies of the few that are paced, blocked or ectopic."""
    for strip in strips():
        n = len(strip.r_peak)
        truth = Truth(strip.r_peak / 500, strip.origin, np.full(n, strip.in_af))
        for _ in range(_STRIP_COPIES[strip.kind]):
            x = strip.x[:, rng.choice(12, 2, replace=False)].astype(np.float64)
            yield from _varied(rng, "strip", strip.name, x, 500, truth)


def made_up_examples(rng: Rng, count: int) -> Iterator[Example]:
    for _ in range(count):
        x, times_s, origin, in_af = hearts.made_up_ecg(rng, int(log_uniform(rng, 10, 300)))
        truth = Truth(times_s, origin, np.full(len(origin), in_af))
        yield from _varied(rng, "made up", "", x, FS, truth)


def interval_examples(rng: Rng, copies: int, count: int) -> Iterator[Example]:
    """Labelled and made-up rhythms without a waveform, as a strap might report them."""
    for patient, path in labelled_records():
        truth = read_truth(path, common.read_signal(path)[1])
        if "P" not in truth.origin:
            beats = np.arange(len(truth.times_s), dtype=np.int64)
            yield replace(_matched("recorded", patient, truth.times_s, beats, truth), plain=True)
            for _ in range(copies):
                faster = replace(truth, times_s=truth.times_s * log_uniform(rng, 0.75, 1.35))
                yield _strapped(rng, "recorded", patient, faster)
    for _ in range(count):
        cycles_s = rhythms.sinus_cycles_s(rng, int(log_uniform(rng, 12, 600)))
        times_s, origin = np.cumsum(cycles_s), np.full(len(cycles_s), "N")
        if rng.random() < 0.5:
            times_s, origin = rhythms.with_ectopy(rng, cycles_s)
        yield _strapped(rng, "made up", "", Truth(times_s, origin, np.zeros(len(origin), bool)))


def _strapped(rng: Rng, source: str, patient: str, truth: Truth) -> Example:
    times_s, beats, stretched = rhythms.with_strap_faults(rng, truth.times_s)
    example = _matched(source, patient, times_s, beats, truth, mistimed_s=np.inf)
    return replace(example, whole=example.whole & ~stretched)


def _varied(
    rng: Rng, source: str, patient: str, x: Floats, fs: float, truth: Truth
) -> Iterator[Example]:
    """As another device might record it: faster or slower, at another rate, filtered or noisy."""
    if rng.random() < 0.25:  # A change of posture turns the heart's axis for a while.
        turn = np.clip(
            rng.uniform(2, 30) * np.sin(np.linspace(*rng.uniform(0, 7, 2), len(x))), 0, 1
        )
        x = x / x.std(axis=0)
        x = x + turn[:, None] * (x @ rng.normal(0, 0.7, (2, 2)))
    x = x[:, : rng.integers(1, 3)].copy()
    inside = truth.times_s[(truth.times_s >= 0) & (truth.times_s < len(x) / fs)]
    if len(inside) < 3:
        return
    sizes = common.qrs_size(x, fs, (inside * fs).astype(np.int64))
    for lead, size in zip(x.T, sizes, strict=True):
        if rng.random() < 0.4:
            noise = common.random_noise(rng, str(rng.choice(["em", "ma", "bw"])), fs, len(x))
            bursts = np.sin(np.arange(len(x)) / fs / rng.uniform(1, 15) + rng.uniform(0, 7))
            lead += noise * np.maximum(bursts, 0.15) * common.noise_gain(size, rng.uniform(4, 24))
    if rng.random() < 0.15:
        x = band_pass(x, fs, log_uniform(rng, 0.3, 4), log_uniform(rng, 15, 60))
    if fs > 128 and rng.random() < 0.3:
        x, fs = common.resampled(x, fs, 128), 128
    speed = log_uniform(rng, 0.87, 1.15)
    example = _detected(
        source, patient, x, fs * speed, replace(truth, times_s=truth.times_s / speed)
    )
    if example and example.whole[1:].mean() > 0.7:
        yield replace(example, times_s=example.times_s * log_uniform(rng, 0.88, 1.14))


def _detected(source: str, patient: str, x: Floats, fs: float, truth: Truth) -> Example | None:
    ecg = clean(x, fs)
    r_peak = detect(first := one_lead(ecg, 0))
    if len(r_peak) < 3:
        return None
    times_s = fine_times_s(first, r_peak)
    found, beats = match(truth.times_s, times_s, 1), np.full(len(r_peak), -1)
    beats[found[found >= 0]] = np.flatnonzero(found >= 0)
    example = _matched(source, patient, times_s, beats, truth)
    return replace(example, shapes=beat_shapes(ecg, r_peak))


def _matched(
    source: str,
    patient: str,
    times_s: Floats,
    beats: Ints,
    truth: Truth,
    mistimed_s: float = _MISTIMED_S,
) -> Example:
    """`beats` holds the true beat behind each time, or −1."""
    timed = np.abs(np.diff(times_s - truth.times_s[beats])) < mistimed_s
    whole = np.append(False, (np.diff(beats) == 1) & (beats[:-1] >= 0) & timed)
    origin = np.where(beats >= 0, truth.origin[beats], "X")
    return Example(source, patient, times_s, None, origin, whole, truth.in_af[beats] & (beats >= 0))
