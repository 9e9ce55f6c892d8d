"""Band powers against known ones and beside NeuroKit2's, whole and with beats missing."""

import numpy as np

import engine
from benchmarks.harness import data_folder, print_table
from engine.arrays import Floats
from tests.engine.rhythm.drawn import HF_MS2, LF_MS2, waves, without_beats
from tests.engine.rhythm.peer import neurokit_bands, neurokit_bands_in_windows

LOSSES = {"None": None, "A tenth, scattered": "scattered", "A tenth, in one block": "block"}
MOST_REAL = 60


def both(intervals_ms: Floats, times_s: Floats, loss: str | None, seed: int) -> Floats:
    """LF and HF by us, and by NeuroKit2, which is given the present intervals and their times."""
    if loss:
        intervals_ms, times_s = without_beats(intervals_ms, times_s, loss, seed)
    ours, present = engine.hrv(intervals_ms, times_s=times_s), np.isfinite(intervals_ms)
    theirs = neurokit_bands(intervals_ms[present], times_s[present])
    return np.array([ours.lf_ms2, ours.hf_ms2, *theirs])


def real_segments(length_s: float) -> list[tuple[Floats, Floats]]:
    """Stretches with nothing but normal beats, spread over the records."""
    found = []
    for path in sorted((data_folder() / "nsr2db").glob("*.hea"))[:5]:
        table = engine.beat_table(engine.read(path))
        for start_s in np.arange(*table.window_s, length_s)[:-1]:
            part = table.between(start_s, start_s + length_s)
            if len(part) > 200 and np.isfinite(part.nn_ms).all():
                found.append((part.nn_ms, part.times_s[1:]))
    return found[:: -(-len(found) // MOST_REAL) or 1]


def summary(ratios: Floats) -> list[str]:
    """For each column, the median error and the worst."""
    errors = (each[np.isfinite(each)] - 1 for each in ratios.T)
    return [f"{np.median(e):+.1%} ({e[np.abs(e).argmax()]:+.1%})" for e in errors]


def drawn() -> None:
    cases = [(mean_ms, seed) for mean_ms in (600, 800, 1000) for seed in range(10)]
    print(f"Median (and worst) error on {len(cases)} drawn rhythms of five minutes.")
    rows = []
    for title, loss in LOSSES.items():
        found = [both(*waves(300, mean_ms, seed=seed), loss, seed) for mean_ms, seed in cases]
        rows.append([title, *summary(np.array(found) / np.tile([LF_MS2, HF_MS2], 2))])
    print_table(["Beats missing", "LF", "HF", "NeuroKit2's LF", "NeuroKit2's HF"], rows)
    print("Error of HF as the breath nears half the heart rate.")
    breaths_hz, rows = (0.18, 0.25, 0.3, 0.35), []
    for mean_ms in (600, 800, 1000, 1200):
        powers = (engine.hrv(waves(300, mean_ms, hz)[0]).hf_ms2 for hz in breaths_hz)
        rows.append([f"{60_000 / mean_ms:.0f}", *(f"{each / HF_MS2 - 1:+.1%}" for each in powers)])
    print_table(["Beats a minute", *(f"{hz} Hz" for hz in breaths_hz)], rows)


def sizes(ratios: Floats) -> list[str]:
    """For each column, the median size of the difference, and its 90th percentile."""
    return [
        f"{a:.1%} ({b:.1%})" for a, b in np.nanquantile(np.abs(ratios - 1), [0.5, 0.9], axis=0).T
    ]


def real() -> None:
    segments = real_segments(300)
    whole = np.array([both(*each, None, 0) for each in segments])
    print(f"Median (and 90th percentile) change in {len(segments)} real stretches of five minutes.")
    rows = []
    for title, loss in list(LOSSES.items())[1:]:
        found = np.array([both(*each, loss, seed) for seed, each in enumerate(segments)])
        rows.append([title, *sizes(found / whole), int(np.isnan(found[:, :2]).any(axis=1).sum())])
    header = ["Beats missing", "LF", "HF", "NeuroKit2's LF", "NeuroKit2's HF", "Ours undefined"]
    print_table(header, rows)
    print("NeuroKit2's difference from us, with no beat missing.")
    longer, ratios = real_segments(650), []
    for intervals_ms, times_s in longer:
        ours = engine.hrv(intervals_ms, times_s=times_s)
        theirs = neurokit_bands_in_windows(intervals_ms, times_s, 256)
        ratios.append(np.divide(theirs, (ours.lf_ms2, ours.hf_ms2)))
    rows = [
        [f"{len(segments)} of 300 s, its own windows", *sizes(whole[:, 2:] / whole[:, :2])],
        [f"{len(longer)} of 650 s, windows of 256 s", *sizes(np.array(ratios))],
    ]
    print_table(["Stretches", "LF", "HF"], rows)


if __name__ == "__main__":
    drawn()
    real()
