"""Made-up rhythms with known origins, and the faults that a chest strap adds to them.

The labelled databases are of older patients. These add young hearts that swing with each breath.
"""

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.beats.table import Letters

Rng = np.random.Generator


def log_uniform(rng: Rng, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def sinus_cycles_s(rng: Rng, n: int) -> Floats:
    """Breathing, slower waves, drift and jitter, all smaller in a fast heart."""
    cycle_s = rng.uniform(0.55, 1.3) if rng.random() < 0.78 else log_uniform(rng, 0.18, 1.9)
    depth = min(cycle_s / 0.9, 1) ** 2

    def wander(beats: float) -> Floats:
        kernel = np.hanning(round(beats) + 2)
        return np.convolve(rng.normal(size=n + len(kernel) - 1), kernel, "valid") / np.sqrt(
            kernel @ kernel
        )

    breath_s = log_uniform(rng, 2.8, 11) * min(cycle_s / 0.6, 1)
    unsteady = rng.uniform(0, 0.3)
    phase = 2 * np.pi * np.cumsum(cycle_s / breath_s * np.exp(unsteady * wander(8)))
    breathing = np.sin(phase) + rng.uniform(0, 0.35) * np.sin(2 * phase + rng.uniform(-1, 1))
    swing = log_uniform(rng, 0.005, 0.18) * breathing * np.exp(unsteady * wander(12))
    swing += log_uniform(rng, 0.003, 0.06) * wander(7) + log_uniform(rng, 0.003, 0.12) * wander(70)
    swing += log_uniform(rng, 0.001, 0.045) * rng.normal(size=n)
    jitter = log_uniform(rng, 0.001, 0.012) * rng.normal(size=n)
    return np.asarray(cycle_s * np.exp(depth * swing + jitter))


def fibrillating_cycles_s(rng: Rng, n: int) -> Floats:
    return rng.uniform(0.5, 1.1) * (0.55 + rng.gamma(3, 0.15, n))


def with_ectopy(
    rng: Rng, cycles_s: Floats, usual: str = "N", latest: float = 0.84
) -> tuple[Floats, Letters]:
    """Times and origins, after early beats, patterns, runs and escapes have broken in.

    An S beat comes at `latest` after that share of the cycle.
    """
    rates = {kind: log_uniform(rng, 0.005, 0.3) * (rng.random() < 0.55) for kind in "SV"}
    rates["S"] *= usual == "N"
    coupling = {"S": rng.uniform(0.5, latest), "V": rng.uniform(0.48, latest)}
    spread, runs = log_uniform(rng, 0.01, 0.1), rng.choice([0, 0.05, 0.3])
    period, persistence = rng.integers(1, 4), rng.choice([0, 0, 0.8, 0.98])
    beats, due, kind = [(0.0, usual)], 0, ""
    for cycle_s in cycles_s:
        now_s, due = beats[-1][0], due - 1
        if due < 0:
            kind = next((k for k in rng.permutation(["S", "V"]) if rng.random() < rates[k]), "")
        if due > 0 or not kind or cycle_s < 0.42:
            beats.append((now_s + cycle_s, usual))
            continue
        early_s = max(cycle_s * min(coupling[kind] + spread * rng.normal(), latest + 0.03), 0.29)
        count = 1 if rng.random() >= runs else int(log_uniform(rng, 2, 20))
        if kind == "V" and rng.random() < 0.03:
            early_s, count = cycle_s * rng.uniform(0.95, 1.6), 1
        pace_s = max(early_s * rng.uniform(0.75, 1.05), 0.28)
        for gap_s in [early_s, *(pace_s * (1 + spread / 2 * rng.normal(size=count - 1)))]:
            beats.append((beats[-1][0] + gap_s, kind))
        pause_s = cycle_s * rng.uniform(0.98, 1.3)
        if kind == "V" and count == 1 and early_s < cycle_s:
            interpolated = cycle_s - early_s > 0.42 and rng.random() < 0.4
            pause_s = cycle_s * (1.05 if interpolated else rng.normal(2, 0.02)) - early_s
        beats.append((beats[-1][0] + pause_s, usual))
        due = int(period) if rng.random() < persistence else 0
    times_s, origins = zip(*beats[: len(cycles_s)], strict=True)
    return np.array(times_s), np.array(origins)


def with_strap_faults(rng: Rng, times_s: Floats) -> tuple[Floats, Ints, Bools]:
    """Missed, extra, mistimed and long beats.

    Gives the times, the true beat behind each (−1 for none), and which intervals were stretched.
    """
    n, rr_s = len(times_s), np.diff(times_s, prepend=times_s[0])

    def some() -> Bools:
        return np.asarray(rng.random(n) < log_uniform(rng, 0.003, 0.05) * (rng.random() < 0.4))

    long, mistimed, missed, extra = some(), some(), some(), some()
    missed |= np.roll(missed, 1) & (rng.random(n) < 0.3)
    times_s = times_s + np.cumsum(long * rr_s * rng.uniform(0.3, 0.9, n))
    room_s = np.minimum(rr_s, np.roll(rr_s, -1))
    marks_s = times_s + mistimed * room_s * rng.uniform(0.12, 0.45, n) * rng.choice([1, 1, -1], n)
    false_s = (times_s - rr_s * rng.uniform(0.25, 0.75, n))[extra]
    marks_s = np.append(marks_s[~missed], false_s)
    beats = np.append(np.where(mistimed, -1, np.arange(n))[~missed], np.full(len(false_s), -1))
    order = np.argsort(marks_s)
    return marks_s[order], beats[order], long[beats[order]]
