"""The review: what a few doubtful beats mend, and how soon an edit shows on a day's record.

python -m benchmarks.review [--hours 24] [--training]
"""

import argparse
import time
from dataclasses import replace

import numpy as np

import engine
from benchmarks.harness import data_folder, hardware, print_table
from dashboard.session.state import Session
from dashboard.settings.rhythm import RhythmSettings
from dashboard.tabs.rhythm import RhythmTab
from engine.arrays import Floats
from engine.beats.from_labels import labelled_beats
from engine.beats.memory import remember_beats
from engine.beats.review.applying import named_beats
from engine.beats.review.doubts import doubtful_beats
from engine.beats.table import BeatTable, Letters
from engine.record.edits import Edits
from training.common import read_episodes, records

LOOKS = (0, 20, 100)


def rmssd_ms(nn_ms: Floats) -> float:
    return float(np.sqrt(np.nanmean(np.diff(nn_ms) ** 2)))


def labelled_rmssd_ms(times_s: Floats, origin: Letters) -> float:
    rr_ms, normal = 1000 * np.diff(times_s), origin == "N"
    kept = normal[1:] & normal[:-1] & (rr_ms >= 300) & (rr_ms <= 2000)
    return rmssd_ms(np.where(kept, rr_ms, np.nan)) if kept.sum() > 100 else np.nan


def answer(edits: Edits, table: BeatTable, beat: int, times_s: Floats, origin: Letters) -> Edits:
    """Label or remove one beat as the database does, and add those missed right beside it."""
    at_s = table.times_s[beat]
    (label,) = named_beats(times_s, [at_s])
    edits = edits.removing([at_s]) if label < 0 else edits.relabelling([at_s], str(origin[label]))
    near_s = table.times_s[max(beat - 1, 0) : beat + 2]
    for missed in np.flatnonzero((times_s > near_s[0]) & (times_s < near_s[-1])):
        if named_beats(near_s, [times_s[missed]])[0] < 0:
            edits = edits.adding(times_s[missed], str(origin[missed]))
    return edits


def errors(record: engine.Record, *, at_random: bool) -> list[float]:
    """The relative error of N-N RMSSD after each number of `LOOKS`."""
    labels, edits, found = labelled_beats(record.annotations["atr"]), Edits(), []
    rng, true_ms = np.random.default_rng(0), labelled_rmssd_ms(*labels)
    for look in range(LOOKS[-1] + 1):
        table = engine.beat_table(replace(record, edits=edits))
        if look in LOOKS:
            found.append(abs(rmssd_ms(table.nn_ms) / true_ms - 1))
        order = rng.permutation(len(table)) if at_random else doubtful_beats(table, edits)
        if len(order):
            edits = answer(edits, table, int(order[0]), *labels)
    return found


def reviewer(held_out: bool) -> None:
    paths = [each for name in ("mitdb", "svdb") for each in records(name, held_out=held_out)]
    opened = [remember_beats(engine.read(each)) for each in paths if not read_episodes(each)["af"]]
    opened = [
        e for e in opened if np.isfinite(labelled_rmssd_ms(*labelled_beats(e.annotations["atr"])))
    ]
    rows = []
    for title, at_random in (("Next doubtful", False), ("At random", True)):
        every = np.array([errors(each, at_random=at_random) for each in opened])
        for looks, error in zip(LOOKS, np.nan_to_num(every.T, nan=np.inf), strict=True):
            shares = (f"{each:.1%}" for each in (np.median(error), error.mean(), error.max()))
            rows.append([title, looks, *shares, f"{(error <= 0.2).sum()} of {len(error)}"])
    print_table(["Order", "Beats seen", "Median error", "Mean", "Worst", "Within 20%"], rows)


def edit_times(hours: float) -> None:
    source = engine.read(data_folder() / "mitdb" / "119")
    x, fs = source.samples(), source.require_fs()

    def fetch(start: int, stop: int, channels: list[int]) -> Floats:
        return x[np.arange(start, stop) % len(x)][:, channels]

    session = Session()
    day = engine.Record("day", fs, round(hours * 3600 * fs), source.channels, fetch)
    session.adopt(day, "made:day", "Made")
    tab, rows = RhythmTab(session), []
    for view in ("review", "tachograms"):
        session.settings(RhythmSettings).view = view
        began = time.perf_counter()
        tab.active = True
        opening_s, spent_s = time.perf_counter() - began, []
        for time_s in engine.beat_table(session.record).times_s[1000::5000][:5]:
            began = time.perf_counter()
            session.edit(session.own_edits.removing([time_s]))
            spent_s.append(time.perf_counter() - began)
        tab.active = False
        rows.append(
            [view, f"{opening_s:.1f} s", f"{np.median(spent_s):.2f} s", f"{max(spent_s):.2f} s"]
        )
    print_table([f"Rhythm on {hours:g} hours", "To open", "An edit, median", "Longest"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24, help="0 leaves the timing out")
    parser.add_argument("--training", action="store_true", help="not the held-out patients")
    args = parser.parse_args()
    print(hardware())
    reviewer(held_out=not args.training)
    if args.hours:
        edit_times(args.hours)


if __name__ == "__main__":
    main()
