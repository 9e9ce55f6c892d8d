"""Runs of beats as the beat table finds them, with a label of AF for each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from engine.arrays import Bools, Floats
from engine.beats.cleaning import clean
from engine.beats.episodes.atrial import atrial_inputs
from engine.beats.leads import detect_in_best_lead, judge
from engine.beats.timeline import NO_INTERVALS, overlapping
from engine.signal.windows import running_quantile
from training import common
from training.episodes import drawing
from training.episodes.sources import (
    Source,
    disturbance,
    pick,
    sources,
    window,
    with_harmless_noise,
)


@dataclass(frozen=True, eq=False)
class AfExample:
    """`atrial` is (one or two leads, beats, inputs), or None. `labels` are NaN where unknown."""

    times_s: Floats
    broken: Bools
    atrial: Floats | None
    labels: Floats
    group: str
    for_choices: bool = False


def _strips(rng: Generator) -> Iterator[AfExample]:
    for source in sources("cinc2017"):
        label = common.cinc_labels()[source.name]
        yield (plain := _recorded(rng, source, f"cinc {label}", 61, varied=False))
        for _ in range({"~": 0, "N": 1, "O": 3, "A": 3}[label]):
            yield _recorded(rng, source, "cinc varied", 61)
        if label == "N":
            yield _retimed(rng, plain)


def _resting(rng: Generator) -> Iterator[AfExample]:
    for source in sources("ptbxl"):
        codes = common.ptbxl_rows()[source.name]["scp_codes"]
        irregular = any(code in codes for code in ("AFIB", "SARRH", "PAC", "PVC", "SVARR"))
        for _ in range(10 if irregular else 1):
            yield _recorded(rng, source, "ptbxl", 10)


def _minutes(rng: Generator) -> Iterator[AfExample]:
    for database, count in (("svdb", 1500), ("mitdb", 700), ("cpsc2021", 250), ("aftdb", 450)):
        for _ in range(count):
            yield _recorded(rng, pick(rng, sources(database)), database, 60)


def _drawn(rng: Generator) -> AfExample:
    fs, af = float(rng.choice([128, 250, 360])), rng.random() < 0.3
    x, _ = drawing.drawn_ecg(rng, int(rng.uniform(10, 50) * fs), fs, af=af)
    times_s, broken, atrial = _beats(x[:, None], fs)
    return AfExample(times_s, broken, atrial, np.full(len(times_s), float(af)), "drawn")


AF_MAKERS = {
    "af_drawn": lambda rng: (_drawn(rng) for _ in range(900)),
    "af_listed": lambda rng: (_listed(rng) for _ in range(2500)),
    "af_holter": _minutes,
    "af_ptbxl": _resting,
    "af_cinc2017": _strips,
}


def _beats(table: Floats, fs: float) -> tuple[Floats, Bools, Floats | None]:
    """The times of the beats that can be read, where they break off, and their atrial inputs."""
    judged = judge(ecg := clean(table, fs))
    r_peak, times_s, serving = detect_in_best_lead(judged.ecg, ecg)
    r_peak, times_s = r_peak[serving >= 0], times_s[serving >= 0]
    broken = np.ones(len(times_s), dtype=np.bool_)
    if not len(r_peak):
        return times_s, broken, None
    broken[1:] = overlapping(judged.episodes, NO_INTERVALS, times_s[:-1], times_s[1:])
    return times_s, broken, atrial_inputs(judged.ecg, r_peak, judged.standard).astype(np.float16)


def _recorded(
    rng: Generator, source: Source, group: str, duration_s: float, *, varied: bool = True
) -> AfExample:
    rows, speed = window(rng, source, duration_s), 1.0
    leads = rng.permutation(source.table.shape[1])[: rng.integers(1, 3)]
    if source.table.shape[1] == 2 and rng.random() < 0.6:
        leads = np.sort(leads) if len(leads) == 2 else np.array([0])
    table = source.table[rows][:, leads].astype(np.float64)
    if varied:
        speed = float(np.exp(rng.uniform(-0.18, 0.18)))
        sizes = np.nan_to_num(common.qrs_size(source.table[:, leads], source.fs, source.beats))
        moving = source.table.shape[1] == 2 and rng.random() < 0.35
        for lead, size in zip(table.T, sizes + 1e-6, strict=True):
            lead[:] = with_harmless_noise(rng, lead, source.fs * speed, size)
            if moving or rng.random() < 0.3:
                snr_db = rng.uniform(1, 13) if moving else rng.uniform(8, 28)
                lead += size * disturbance(rng, len(lead), source.fs, snr_db)
    times_s, broken, atrial = _beats(table, source.fs * speed)
    at_s = times_s * speed + rows.start / source.fs
    labels = common.within(at_s, source.episodes["af"]).astype(np.float64)
    labels[common.within(at_s, source.episodes["flutter"] + source.episodes["vf"])] = np.nan
    if group == "aftdb" and len(times_s) > 2:  # A few of its minutes begin in sinus rhythm.
        changes_s = np.pad(np.abs(np.diff(times_s, 2)), 1, mode="edge")
        labels[running_quantile(changes_s, 5) < 0.025] = np.nan
    return AfExample(times_s, broken, atrial, labels, group, source.for_choices)


def _retimed(rng: Generator, example: AfExample) -> AfExample:
    """A normal strip's waves with the intervals of sinus arrhythmia or of ectopy."""
    rr_s = drawing.sinus_intervals_s(rng, len(example.times_s) + 2, rng.uniform(0.6, 1.2))
    if rng.random() < 0.4:
        rr_s, _ = drawing.with_ectopy(rng, rr_s)
    return replace(example, times_s=np.cumsum(rr_s)[2:], group="retimed")


def _listed(rng: Generator) -> AfExample:
    """Intervals alone, some with a chest strap's missed, extra, late and long beats."""
    count, af = int(rng.integers(20, 100)), rng.random() < 0.2
    mean_s = drawing.log_uniform(rng, 0.4, 1.3)
    rr_s = (drawing.af_intervals_s if af else drawing.sinus_intervals_s)(rng, count, mean_s)
    if not af and rng.random() < 0.4:
        rr_s, _ = drawing.with_ectopy(rng, rr_s)
    times_s = np.cumsum(rr_s)
    if rng.random() < 0.4:
        wrong = rng.random((4, count)) < rng.uniform(0, 0.06) * rng.integers(2, size=(4, 1))
        times_s = np.cumsum(rr_s * (1 + 0.5 * wrong[0]))
        times_s += wrong[1] * mean_s * rng.uniform(0.1, 0.35, count)
        extra_s = (times_s - rr_s * rng.uniform(0.3, 0.7, count))[wrong[2]]
        times_s = np.sort(np.append(times_s[~wrong[3]], extra_s))
    return AfExample(
        times_s, np.zeros(len(times_s), bool), None, np.full(len(times_s), float(af)), "listed"
    )
