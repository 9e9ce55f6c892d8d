"""The HRV measures beside NeuroKit2's, and the memory that a day of beats takes."""

import time

import numpy as np

import engine
from benchmarks.harness import best_time, data_folder, hardware, peak_memory_mb, print_table
from engine.beats.memory import remember_beats
from engine.record.edits_file import with_edits
from engine.rhythm.analysis import rhythm_steps
from engine.rhythm.hrv import MEASURES, MSE_SCALES
from engine.steps import finish
from tests.engine.rhythm.peer import neurokit_hrv, neurokit_mse

LENGTH = 1000
COMPARED = (*MEASURES, "pnn50", "triangular_index")
_COMMAND = """
import contextlib, os
from dashboard.cli import main
with open(os.devnull, "w") as out, contextlib.redirect_stdout(out):
    assert main(["rhythm", {path!r}, "--json"]) == 0
"""


def labelled_series():
    """The first intervals between the labelled beats of a few records, ectopic ones included."""
    for folder, annotator in (("nsr2db", "ecg"), ("mitdb", "atr")):
        for path in sorted((data_folder() / folder).glob("*.hea"))[:9:4]:
            times_s = engine.read(path).annotations[annotator].beat_times_s
            yield f"{folder}/{path.stem}", 1000 * np.diff(times_s[: LENGTH + 1])


def compare() -> None:
    print(f"Relative differences from NeuroKit2, on {LENGTH} intervals.")
    series = dict(labelled_series())
    columns = []
    for x in series.values():
        ours, theirs = engine.hrv(x), neurokit_hrv(x, dfa_windows=[(4, 11), (12, 64)])
        errors = [abs(getattr(ours, name) / theirs[name] - 1) for name in COMPARED]
        errors.append(np.abs(ours.mse / neurokit_mse(x, MSE_SCALES) - 1).max())
        columns.append([*errors, abs(ours.dfa_alpha2 / neurokit_hrv(x)["dfa_alpha2"] - 1)])
    rows = zip([*COMPARED, "mse", "dfa_alpha2, with NeuroKit2's own boxes"], *columns, strict=True)
    print_table(["Measure", *series], [[name, *(f"{e:.0e}" for e in row)] for name, *row in rows])


def day_long() -> None:
    print(f"`heartloop rhythm` on a day of beats, RQA included; the limit is 500 MB. {hardware()}")
    rows = []
    for path in sorted((data_folder() / "nsr2db").glob("*.hea"))[:3]:
        record = engine.read(path)
        peak_mb = peak_memory_mb(_COMMAND.format(path=str(path)))
        seconds = best_time(lambda record=record: engine.analyse_rhythm(record), 1)
        hours = f"{record.duration_s / 3600:.1f}"
        rows.append([path.stem, hours, record.n_samples, f"{peak_mb:.0f}", f"{seconds:.1f}"])
    print_table(["Record", "Hours", "Intervals", "Peak (MB)", "`analyse_rhythm` (s)"], rows)


def after_an_edit() -> None:
    """The tab keeps the beats and the P waves, and shows the quick measures first."""
    print("CPU seconds from a relabelled beat to the tab's tachograms, and to all the measures.")
    rows = []
    for folder in ("nsr2db", "mitdb"):
        path = min((data_folder() / folder).glob("*.hea"))
        record = remember_beats(engine.read(path))
        began = time.process_time()
        beats_s = finish(rhythm_steps(record, brief=True)).beats_s
        first_s = time.process_time() - began
        change = {"relabel": [{"time_s": float(beats_s[len(beats_s) // 2]), "origin": "V"}]}
        edited = with_edits(record, {"format": "heartloop-edits", "version": 1, **change})
        seconds = [first_s]
        for brief in (True, False):
            began = time.process_time()
            finish(rhythm_steps(edited, brief=brief))
            seconds.append(time.process_time() - began)
        rows.append([f"{folder}/{path.stem}", len(beats_s), *(f"{each:.2f}" for each in seconds)])
    print_table(["Record", "Beats", "At first", "Quick measures", "All measures"], rows)


if __name__ == "__main__":
    compare()
    day_long()
    after_an_edit()
