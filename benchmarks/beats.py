"""R peaks, wave boundaries and beat types against public labels, beside SleepECG and NeuroKit2."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import neurokit2
import numpy as np
import sleepecg

from benchmarks import beat_labels as labels
from benchmarks.beat_labels import BeatScore, WaveScore
from benchmarks.harness import best_time, data_folder, hardware, print_table
from engine.arrays import Floats, Ints
from engine.beats.analysis import find_beats
from engine.beats.detection.r_peaks import find_r_peaks
from engine.beats.waves.delineation import MARKS

_LUDB_LEADS = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")
_LUDB_SD_MS = {"qrs_onset": 12, "qrs_offset": 14, "t_offset": 25}
_NEUROKIT_NAMES = (
    *("P_Onsets", "P_Peaks", "P_Offsets"),
    *("R_Onsets", "R_Offsets", "T_Peaks", "T_Offsets"),
)
_CLASSES = {
    "normal": "N",
    "supraventricular": "AaJSej",
    "bundle branch block": "LR",
    "ventricular": "VE",
    "paced": "/",
    "fusion": "Ff",
}


def _neurokit_peaks(x: Floats, fs: float) -> Ints:
    found = neurokit2.ecg_findpeaks(neurokit2.ecg_clean(x, round(fs)), round(fs))
    return np.asarray(found["ECG_R_Peaks"], dtype=np.int64)


def _neurokit_waves(x: Floats, fs: float) -> Mapping[str, Floats]:
    try:
        cleaned, peaks = neurokit2.ecg_clean(x, round(fs)), _neurokit_peaks(x, fs)
        found = neurokit2.ecg_delineate(cleaned, peaks, round(fs), method="dwt")[1]
    except (ValueError, IndexError, ZeroDivisionError):  # It fails on records with few beats.
        return dict.fromkeys(MARKS, np.empty(0))
    pairs = zip(MARKS, _NEUROKIT_NAMES, strict=True)
    return {ours: np.array(found[f"ECG_{theirs}"], dtype=float) for ours, theirs in pairs}


def _our_waves(x: Floats, fs: float) -> Mapping[str, Floats]:
    return vars(find_beats(x, fs))


def r_peaks_and_types(folder: Path) -> None:
    detectors: dict[str, Callable[[Floats, float], Ints]] = {
        "Heartloop": find_r_peaks,
        "SleepECG": sleepecg.detect_heartbeats,
        "NeuroKit2": _neurokit_peaks,
        "Heartloop, with waves and types": lambda x, fs: find_beats(x, fs).r_peak,
    }
    scores, second = (
        {name: BeatScore() for name in detectors},
        defaultdict[str, BeatScore](BeatScore),
    )
    seconds, types = dict.fromkeys(detectors, 0.0), Counter[tuple[str, str]]()
    records = list(labels.records(folder, "atr"))
    for record in records:
        (table, fs), (truth, symbols) = labels.read_signal(record), labels.read_beats(record)
        x, other = np.ascontiguousarray(table.T[[0, -1]])
        for name, detector in detectors.items():
            scores[name].add(truth, detector(x, fs), fs)
            second[name].add(truth, detector(other, fs), fs)
            repeats = 5 if name in ("Heartloop", "SleepECG") else 1
            seconds[name] += best_time(partial(detector, x, fs), repeats)
        beats = find_beats(x, fs)
        pairs = zip(symbols, labels.match(truth, beats.r_peak, fs), strict=True)
        types.update((symbol, str(beats.type[i])) for symbol, i in pairs if i >= 0)
    if not records:
        return
    print(f"R peaks on the first channel of {len(records)} MIT-BIH records, nothing excluded.")
    print("Targets: F1 at least 98.8%, in at most 3 times SleepECG's time.\n")
    header = [
        "Detector",
        "F1",
        "Missed",
        "False",
        "Seconds",
        "× SleepECG",
        "F1, second channel",
    ]
    rows: list[list[object]] = []
    for name, score in scores.items():
        speed = [f"{seconds[name]:.2f}", f"{seconds[name] / seconds['SleepECG']:.1f}"]
        found = [f"{score.f1:.2%}", score.missed, score.false]
        rows.append([name, *found, *speed, f"{second[name].f1:.2%}"])
    print_table(header, rows)
    print("Types by MIT-BIH's labels, which name a beat's origin and not its width.\n")
    rows = []
    for name, codes in _CLASSES.items():
        counts = [sum(types[code, kind] for code in codes) for kind in "NWX"]
        rows.append([name, sum(counts), *(f"{n / max(sum(counts), 1):.1%}" for n in counts)])
    print_table(["Label", "Beats", "N", "W", "X"], rows)


def ludb(folder: Path) -> None:
    scores = defaultdict[str, WaveScore](WaveScore)
    records = list(labels.records(folder, "ii"))
    for record in records:
        (table, fs), truth = labels.read_signal(record), labels.read_waves(record, "ii")
        found, number = _our_waves(table[:, 1], fs), int(Path(record).name)
        scores["Lead II"].add(truth, found, fs)
        if number > 60:  # The delineator's constants were chosen on the first 60.
            scores["Lead II, records from 61 on"].add(truth, found, fs)
        scores["NeuroKit2, lead II"].add(truth, _neurokit_waves(table[:, 1], fs), fs)
        for x, lead in zip(table.T, _LUDB_LEADS, strict=True):
            if lead != "ii":
                scores["The other leads"].add(
                    labels.read_waves(record, lead), _our_waves(x, fs), fs
                )
    limits = ", ".join(f"{sd} ms for {name}" for name, sd in _LUDB_SD_MS.items())
    title = f"Targets for lead II: 95% found, mean within 10 ms, SD at most {limits}."
    _print_waves(f"{len(records)} LUDB records. {title}", scores)


def qtdb(folder: Path) -> None:
    scores = defaultdict[str, WaveScore](WaveScore)
    records = list(labels.records(folder, "q1c"))
    for record in records:
        (table, fs), truth = labels.read_signal(record), labels.read_waves(record, "q1c")
        # Only the last minutes of each record are labelled.
        first = max(round(truth["qrs_peak"][0] - 20 * fs), 0)
        table = table[first : round(truth["qrs_peak"][-1] + 20 * fs)]
        truth = {name: marks - first for name, marks in truth.items()}
        scores["First lead"].add(truth, _our_waves(table[:, 0], fs), fs)
        scores["Both leads together"].add(truth, _our_waves(table, fs), fs)
        scores["NeuroKit2, first lead"].add(truth, _neurokit_waves(table[:, 0], fs), fs)
    _print_waves(f"{len(records)} records of the QT Database.", scores)


def _print_waves(title: str, scores: Mapping[str, WaveScore]) -> None:
    print(f"{title}\nEach cell: labels found within 150 ms; mean ± SD of the error in ms.\n")
    cell = "{:.1%}; {:+.1f} ± {:.1f}".format
    rows = [[name, *(cell(*each.summary(name)) for each in scores.values())] for name in MARKS]
    print_table(["Mark", *scores], rows)


def main() -> None:
    warnings.filterwarnings("ignore", module="neurokit2|pandas")
    folder = data_folder()
    print(f"{hardware()}\n")
    r_peaks_and_types(folder / "mitdb")
    ludb(folder / "ludb")
    qtdb(folder / "qtdb")


if __name__ == "__main__":
    main()
