"""Beats' origins and N-N RMSSD against public labels, beside NeuroKit2.

It takes the patients held out of training, or with `--all` every record that it finds.
"""

import ast
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

import engine
from benchmarks.beat_labels import match
from benchmarks.harness import data_folder, hardware, print_table
from engine.arrays import Bools, Floats
from engine.beats.cleaning import clean
from engine.beats.from_labels import labelled_beats, origins_of_symbols
from engine.beats.origins import beat_shapes, classify_origins_steps
from engine.beats.table import BeatTable, Letters
from engine.steps import finish
from training import common
from training.origins.rhythms import with_strap_faults

_NN_MS = (300, 2000)
_FEWEST_NN = 200


@dataclass(frozen=True, eq=False)
class Labelled:
    """A record's labelled beats. `in_sinus` means no labelled AF, and enough N-N intervals."""

    name: str
    times_s: Floats
    origin: Letters
    has_af: bool = False

    @property
    def nn_ms(self) -> Floats:
        rr_ms, normal = 1000 * np.diff(self.times_s), self.origin == "N"
        kept = normal[1:] & normal[:-1] & (rr_ms >= _NN_MS[0]) & (rr_ms <= _NN_MS[1])
        return np.where(kept, rr_ms, np.nan)

    @property
    def in_sinus(self) -> bool:
        return not self.has_af and np.isfinite(self.nn_ms).sum() >= _FEWEST_NN

    def origins_of(self, table: BeatTable) -> Letters:
        """The label of each of a table's beats, and X for a false one."""
        found, origin = match(self.times_s, table.times_s, 1), np.full(len(table), "X")
        origin[found[found >= 0]] = self.origin[found >= 0]
        return origin


def labelled_records(held_out: bool | None = True) -> Iterator[tuple[Labelled, Floats, float]]:
    for database in ("mitdb", "svdb"):
        for path in common.records(database, held_out=held_out):
            (x, fs), (samples, symbols) = common.read_signal(path), common.read_beats(path)
            spans = common.read_episodes(path)
            has_af = bool(spans["af"] or spans["flutter"])
            yield Labelled(path.name, samples / fs, origins_of_symbols(symbols), has_af), x, fs


def table_of(x: Floats, fs: float) -> BeatTable:
    names = ["ECG1", "ECG2", "ECG3"][: x.shape[1]]
    return engine.beat_table(engine.Record.from_array(x, fs, channels=names))


def listed_table(times_s: Floats) -> BeatTable:
    return engine.beat_table(engine.Record.from_intervals(1000 * np.diff(times_s)))


def rmssd_ms(nn_ms: Floats) -> float:
    steps = np.diff(nn_ms)
    return float(np.sqrt(np.nanmean(steps**2))) if np.isfinite(steps).any() else np.nan


def counts(truth: Labelled, table: BeatTable, origin: str) -> Floats:
    """The beats of one origin: rightly found, labelled and found."""
    found = table.origin == origin
    right = found & (truth.origins_of(table) == origin)
    return np.array([right.sum(), (truth.origin == origin).sum(), found.sum()], np.float64)


def f1(right: float, labelled: float, found: float) -> float:
    return 2 * right / max(labelled + found, 1)


def nn_score(truth: Labelled, times_s: Floats, nn_ms: Floats) -> tuple[float, int, int]:
    """RMSSD's relative error, the true N-N intervals that were kept, and their number."""
    found, true = match(truth.times_s, times_s, 1), np.isfinite(truth.nn_ms)
    kept = (found[:-1] >= 0) & (np.diff(found) == 1) & np.isfinite(np.append(nn_ms, 0))[found[:-1]]
    return rmssd_ms(nn_ms) / rmssd_ms(truth.nn_ms) - 1, int((kept & true).sum()), int(true.sum())


def _neurokit_fixed(times_s: Floats) -> tuple[Floats, Floats]:
    """Its correction after Lipponen and Tarvainen (2019) moves beats, and leaves none out."""
    import neurokit2

    peaks = neurokit2.signal_fixpeaks(np.round(1000 * times_s).astype(int), 1000, method="Kubios")
    return peaks[1] / 1000, np.diff(peaks[1]).astype(np.float64)


def _neurokit_beats_s(x: Floats, fs: float) -> Floats:
    import neurokit2

    found = neurokit2.ecg_findpeaks(neurokit2.ecg_clean(x, round(fs)), round(fs))
    return np.asarray(found["ECG_R_Peaks"] / fs)


def _print_rmssd(scores: dict[str, list[tuple[float, int, int]]]) -> None:
    rows = []
    for name, each in scores.items():
        errors, kept, true = np.abs(np.array(each).T)
        share = "" if "NeuroKit2" in name else f"{kept.sum() / true.sum():.1%}"
        rows.append([name, len(each), (errors <= 0.2).sum(), (~(errors <= 0.5)).sum(), share])
    print("N-N RMSSD of records without labelled AF. Targets: 80%, 5% and 93%.\n")
    print_table(["From", "Records", "Within 20%", "Off by over half", "True N-N kept"], rows)


def holters(held_out: bool | None) -> None:
    totals: dict[tuple[str, str], Floats] = {}
    scores: dict[str, list[tuple[float, int, int]]] = {}
    rows, doubts, wrong = [], [], []
    for truth, x, fs in labelled_records(held_out):
        tables = {"Two leads": table_of(x, fs), "First lead": table_of(x[:, :1], fs)}
        for name, table in tables.items():
            for origin in "VSP":
                totals[name, origin] = totals.get((name, origin), 0) + counts(truth, table, origin)
        table = tables["Two leads"]
        doubts.append(table.doubt[judged := ~table.beats_in(["noise"])])
        wrong.append((table.origin != truth.origins_of(table))[judged])
        cells = ["{:.0f} of {:.0f}, {:.0f} found".format(*counts(truth, table, k)) for k in "VS"]
        both = f"{rmssd_ms(table.nn_ms):.0f} for {rmssd_ms(truth.nn_ms):.0f}"
        rows.append([truth.name, *cells, both if truth.in_sinus else "", f"{table.af_burden:.0%}"])
        if not truth.in_sinus:
            continue
        series = {name: (each.times_s, each.nn_ms) for name, each in tables.items()}
        series["NeuroKit2, first lead"] = _neurokit_fixed(_neurokit_beats_s(x[:, 0], fs))
        series["Labelled times alone"] = truth.times_s, listed_table(truth.times_s).nn_ms
        series["NeuroKit2, labelled times"] = _neurokit_fixed(truth.times_s)
        for name, (times_s, nn_ms) in series.items():
            scores.setdefault(name, []).append(nn_score(truth, times_s, nn_ms))
    print_table(["Record", "V right", "S right", "N-N RMSSD (ms)", "AF found"], rows)
    print("F1 (sensitivity, positive predictivity). Targets: 91 for V and 72 for S.\n")
    rows = [[name, *(_f1_cell(*totals[name, k]) for k in "VSP")] for name in tables]
    print_table(["From", "V", "S", "P"], rows)
    _print_rmssd(scores)
    _print_doubt(np.concatenate(doubts), np.concatenate(wrong))


def _f1_cell(right: float, labelled: float, found: float) -> str:
    shares = f1(right, labelled, found), right / max(labelled, 1), right / max(found, 1)
    return "{:.1f} ({:.0f}, {:.0f})".format(*(100 * each for each in shares))


def _print_doubt(doubt: Floats, wrong: Bools) -> None:
    edges, rows = [0, 0.01, 0.1, 0.3, 1], []
    for band in range(len(edges) - 1):
        which = np.digitize(doubt, edges[1:-1]) == band
        means = f"{doubt[which].mean():.1%}", f"{wrong[which].mean():.1%}"
        rows.append([f"{edges[band]} to {edges[band + 1]}", which.sum(), *means])
    print_table(["Doubt", "Beats", "Mean doubt", "Wrong"], rows)


def straps() -> None:
    """Pieces of 2,000 beats of nsr2db, which training never sees, given a strap's faults."""
    scores: dict[str, list[tuple[float, int, int]]] = {}
    rng = np.random.default_rng(0)
    for path in common.records("nsr2db")[:3]:
        times_s, origin = labelled_beats(engine.read(path.with_suffix(".hea")).annotations["ecg"])
        for first in range(0, len(times_s) - 2000, 2000):
            truth = Labelled(path.name, times_s[first:][:2000], origin[first:][:2000])
            marks_s, beats, stretched = with_strap_faults(rng, truth.times_s)
            nn_ms = listed_table(marks_s).nn_ms
            intact = (np.diff(beats) == 1) & (beats[:-1] >= 0) & ~stretched[1:]
            intact[intact] = np.isfinite(truth.nn_ms[beats[:-1][intact]])
            for name, each in (("Heartloop", nn_ms), ("NeuroKit2", _neurokit_fixed(marks_s)[1])):
                error = rmssd_ms(each) / rmssd_ms(truth.nn_ms) - 1
                score = error, int(np.isfinite(nn_ms[intact]).sum()), int(intact.sum())
                scores.setdefault(f"{name}, nsr2db with a strap's faults", []).append(score)
    _print_rmssd(scores)


def strips(held_out: bool | None) -> None:
    """Rhythms that could be taken for ectopy or pacing, and pacing itself."""
    groups = {"SARRH": "Sinus arrhythmia", "CLBBB": "Left block", "CRBBB": "Right block"}
    groups["PACE"] = "Paced"
    found: dict[str, list[Letters]] = {}
    for path in common.records("ptbxl", held_out=held_out):
        codes = set(ast.literal_eval(common.ptbxl_rows()[path.name]["scp_codes"]))
        for code in () if codes & {"PVC", "PAC"} else codes & set(groups):
            found.setdefault(groups[code], []).append(_strip_origins(path))
    print("PTB-XL's strips without stated ectopy, from leads II, V1 and V5.\n")
    rows = [
        [name, len(each), *(f"{np.mean(np.concatenate(each) == k):.1%}" for k in "NSVPX")]
        for name, each in sorted(found.items())
    ]
    print_table(["Diagnosis", "Strips", *"NSVPX"], rows)


def _strip_origins(path: Path) -> Letters:
    x, fs = common.read_signal(path)
    return table_of(x[:, [1, 6, 10]], fs).origin


def speed() -> None:
    import sleepecg

    def least_s(work: Callable[[], object]) -> float:
        marks = [time.process_time()]
        for _ in range(5):
            work()
            marks.append(time.process_time())
        return float(np.diff(marks).min())

    x, fs = common.read_signal(data_folder() / "mitdb" / "100")
    x, rows = x[: round(660 * fs)], []
    peer_s = least_s(partial(sleepecg.detect_heartbeats, np.ascontiguousarray(x[:, 0]), fs))
    r_peak = engine.find_r_peaks(x[:, 0], fs)
    none = np.zeros(len(r_peak), np.bool_)
    for leads in (1, 2):
        ecg = clean(x[:, :leads], fs)
        shapes = partial(beat_shapes, ecg, r_peak)
        ours_s = least_s(
            lambda f=shapes: finish(classify_origins_steps(r_peak / fs, f(), none, none))
        )
        rows.append([leads, f"{1000 * ours_s:.0f}", f"{ours_s / peer_s:.1f}"])
    print(f"Shapes and origins for 11 minutes of record 100. {hardware()}\n")
    print_table(["Leads", "Processor time (ms)", "× SleepECG's R peaks"], rows)


def main() -> None:
    warnings.filterwarnings("ignore", module="neurokit2|pandas")
    held_out = None if "--all" in sys.argv else True
    holters(held_out)
    straps()
    strips(held_out)
    speed()


if __name__ == "__main__":
    main()
