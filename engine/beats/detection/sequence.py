"""Choose among candidate beats the sequence that best fits both the evidence and the rhythm."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.signal.windows import running_quantile

# Costs share the evidence's unit: the natural log of a candidate's height over its threshold.
PAUSE_COST = 0.6
_REFRACTORY_S = 0.19
_LATEST_T_WAVE_S = 0.55
_MOST_SKIPPED = 8


@dataclass(frozen=True, eq=False)
class Peaks:
    """What is known of each candidate."""

    times_s: Floats
    evidence: Floats
    height: Floats  # In the QRS band, as a fraction of a usual beat's.
    sharpness: Floats
    size: Floats  # Of the whole wave.
    bulk: Floats  # 1 if it is far too large for a usual beat's T wave.
    noise: Floats  # The background, in the unit of `height`.
    period_s: Floats  # Short in a regular tachycardia, where haste is no cause for doubt.


def likeliest_sequence(peaks: Peaks) -> Ints:
    """The indices of the candidates with the greatest sum of evidence less costs of intervals."""
    times_s, evidence = peaks.times_s, peaks.evidence
    usual_s = _usual_interval(times_s, evidence)
    distant = np.searchsorted(times_s, times_s - np.maximum(1.8 * usual_s, 0.5))
    index = np.arange(len(times_s))
    counts = np.minimum(index - distant, _MOST_SKIPPED)
    ends = np.cumsum(counts)
    later = np.repeat(index, counts)
    earlier = later - (np.repeat(ends, counts) - np.arange(len(later)))
    gap_s = times_s[later] - times_s[earlier]
    costs = _rhythm_cost(gap_s, usual_s[later], peaks.noise[later], peaks.period_s[later])
    costs += _t_wave_cost(peaks, earlier, later, gap_s, usual_s[later])
    return _best_path(evidence.tolist(), costs.tolist(), counts.tolist(), distant.tolist())


def _usual_interval(times_s: Floats, evidence: Floats) -> Floats:
    sure_s = times_s[evidence > 0.3]
    if len(sure_s) < 3:
        return np.ones_like(times_s)
    return np.interp(times_s, sure_s[1:], running_quantile(np.diff(sure_s), 8))


def _rhythm_cost(gap_s: Floats, usual_s: Floats, noise: Floats, period_s: Floats) -> Floats:
    """A pause costs little however long it is, and an early beat is doubted only amid noise."""
    ratio = np.maximum(gap_s, _REFRACTORY_S) / usual_s
    pause = PAUSE_COST * np.clip((ratio - 1.2) / 0.6, 0, 1)
    early = 2 * (np.clip(noise / 0.1, 0.2, 1.5) * np.minimum(np.log(ratio / 0.75), 0)) ** 2
    hurried = 3 * np.maximum(1 - gap_s / np.minimum(period_s, 0.32), 0)
    return np.where(gap_s < _REFRACTORY_S, np.inf, pause + early + hurried)


def _t_wave_cost(
    peaks: Peaks, earlier: Ints, later: Ints, gap_s: Floats, usual_s: Floats
) -> Floats:
    """What follows a beat within its QT interval, lower and blunter than it, is its T wave."""
    # In bigeminy the usual interval may be that of every other beat, and far too long.
    latest_s = np.minimum(0.45 * np.sqrt(usual_s) + 0.05, _LATEST_T_WAVE_S)
    soon = np.clip((latest_s - gap_s) / 0.1, 0, 1)
    blunter = np.clip((0.8 - peaks.sharpness[later] / peaks.sharpness[earlier]) / 0.2, 0, 1)
    lower = np.clip((0.8 - peaks.height[later] / peaks.height[earlier]) / 0.3, 0, 1)
    too_large = peaks.bulk[later] * (peaks.size[later] > peaks.size[earlier])
    return 2 * soon * blunter * lower * (1 - too_large)


def _best_path(
    evidence: list[float], costs: list[float], counts: list[int], distant: list[int]
) -> Ints:
    """Viterbi's algorithm. `costs` runs through each candidate's `counts[i]` predecessors.

    The candidates before `distant[i]` all lie a pause away, so only the best of them matters.
    """
    n = len(evidence)
    totals, came_from = [0.0] * n, [-1] * n
    best = (0.0, -1)
    best_before = [best] * (n + 1)
    link = 0
    for i, far in enumerate(distant):
        total, source = best_before[far]
        if far:
            total -= PAUSE_COST
        for j in range(i - counts[i], i):
            if (through := totals[j] - costs[link]) > total:
                total, source = through, j
            link += 1
        total += evidence[i]
        totals[i], came_from[i] = total, source
        if total >= best[0]:
            best = (total, i)
        best_before[i + 1] = best
    path, last = [], best[1]
    while last >= 0:
        path.append(last)
        last = came_from[last]
    return np.array(path[::-1], dtype=np.int64)
