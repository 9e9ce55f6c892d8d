"""Noise, AF and VF as `analyse_rhythm` reports them, on the patients left out of training.

Name sections to run only those: strips, motion, holters, af, vf, readable, speed.
"""

import sys
import time
import warnings
from collections import Counter
from dataclasses import dataclass

import numpy as np

import engine
from benchmarks.harness import data_folder, hardware, print_table
from engine.beats.cleaning import clean
from engine.beats.episodes import assess_signal, atrial_evidence, find_af
from training import common

SNRS_DB = (0, 6, 12)


@dataclass
class Score:
    hits: int = 0
    misses: int = 0
    false: int = 0
    rest: int = 0

    def add(self, truth, called):
        truth, called = np.asarray(truth, bool), np.asarray(called, bool)
        self.hits += int((truth & called).sum())
        self.misses += int((truth & ~called).sum())
        self.false += int((~truth & called).sum())
        self.rest += int((~truth & ~called).sum())
        return self

    @property
    def sensitivity(self):
        return self.hits / max(self.hits + self.misses, 1)

    @property
    def specificity(self):
        return self.rest / max(self.rest + self.false, 1)

    @property
    def f1(self):
        return 2 * self.hits / max(2 * self.hits + self.misses + self.false, 1)

    def row(self, name):
        shares = (f"{100 * share:.1f}" for share in (self.sensitivity, self.specificity, self.f1))
        return [name, self.hits + self.misses, self.false + self.rest, *shares]


def print_scores(scores):
    header = ["", "With", "Without", "Sensitivity", "Specificity", "F1"]
    print_table(header, [score.row(name) for name, score in scores.items()])


def held_out(database):
    return common.records(database, held_out=True)


def analyse(path, **options):
    return engine.analyse_rhythm(engine.read(f"{path}.hea"), **options)


def spans(found, *kinds):
    return [(each.start_s, each.end_s) for each in found.episodes if each.kind in kinds]


def seconds(path):
    return np.arange(0.5, engine.read(f"{path}.hea").duration_s)


def of_intervals(beats_s):
    record = engine.Record.from_intervals(1000 * np.diff(beats_s), times_s=beats_s[1:])
    return engine.analyse_rhythm(record)


def neurokit(work, x, fs):
    """`work(nk, cleaned)`, or None where NeuroKit2 fails."""
    import neurokit2 as nk

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return work(nk, nk.ecg_clean(x, sampling_rate=int(fs)))
        except (ValueError, IndexError, ZeroDivisionError):
            return None


def neurokit_rejects(x, fs):
    def quality(nk, cleaned):
        return nk.ecg_quality(cleaned, sampling_rate=int(fs), method="zhao2018", approach="fuzzy")

    return neurokit(quality, x, fs) in (None, "Unacceptable")


def neurokit_rmssd_ms(x, fs):
    def rmssd_ms(nk, cleaned):
        peaks = nk.ecg_peaks(cleaned, sampling_rate=int(fs), correct_artifacts=True)[1]
        return np.sqrt(np.mean(np.diff(peaks["ECG_R_Peaks"], 2) ** 2.0)) * 1000 / fs

    return neurokit(rmssd_ms, x, fs) or np.nan


def strip_scores(paths, peer=False):
    scores = {name: Score() for name in ("Noisy", "AF", "AF, from the intervals alone")}
    for path in paths:
        label, found = common.cinc_labels()[path.name], analyse(path)
        scores["Noisy"].add(label == "~", found.noise_share > 0.5)
        scores["AF"].add(label == "A", (found.af_burden or 0) > 0.5)
        rr = found.series["rr"]
        listed = find_af(rr.times_s, None, np.isnan(rr.intervals_ms))
        scores["AF, from the intervals alone"].add(label == "A", listed.sum() > len(listed) / 2)
        if peer:
            x, fs = common.read_signal(path)
            score = scores.setdefault("Noisy, by NeuroKit2's zhao2018", Score())
            score.add(label == "~", neurokit_rejects(x[:, 0], fs))
    return scores


def strips():
    print("Strips of cinc2017 with a `noise_share` or an `af_burden` over a half.")
    print_scores(strip_scores(held_out("cinc2017"), peer=True))


def with_motion(path, snr_db):
    """A record, clean and with held-out electrode motion in every lead of alternate two minutes."""
    x, fs = common.read_signal(path)
    beats, symbols = common.read_beats(path)
    usual = beats[symbols == Counter(symbols).most_common(1)[0][0]]
    noise, rows = common.noise_record("em", fs, held_out=True), np.arange(len(x))
    active = rows // (120 * fs) % 2 == 1
    mixed = x.copy()
    gain = common.noise_gain(common.qrs_size(x, fs, usual), snr_db)
    mixed[active] += gain * noise[np.arange(active.sum()) % len(noise), : x.shape[1]]
    return x, mixed, fs


def _rhythm(x, fs):
    leads = ["II", "V1"][: x.shape[1]]
    return engine.analyse_rhythm(engine.Record.from_array(x, fs, channels=leads))


def motion(paths=None):
    print("N-N RMSSD in ms with electrode motion (share called noise; * has AF), and NeuroKit2's.")
    rows, passed, peer_passed = [], Counter(), Counter()
    for path in paths or held_out("mitdb") + held_out("svdb"):
        x, _, fs = with_motion(path, 0)
        calm_ms, peer_ms = _rhythm(x, fs).hrv["nn"].rmssd_ms, neurokit_rmssd_ms(x[:, 0], fs)
        if common.read_episodes(path)["af"] or "/" in common.read_beats(path)[1]:
            continue
        rows.append([path.name, f"{calm_ms:.1f}"])
        for snr_db in SNRS_DB:
            mixed = with_motion(path, snr_db)[1]
            found = _rhythm(mixed, fs)
            rmssd_ms, af = found.hrv["nn"].rmssd_ms, bool(spans(found, "af"))
            passed[snr_db] += abs(rmssd_ms / calm_ms - 1) <= 0.2 and not af
            peer_passed[snr_db] += abs(neurokit_rmssd_ms(mixed[:, 0], fs) / peer_ms - 1) <= 0.2
            rows[-1].append(f"{rmssd_ms:.1f} ({found.noise_share:.0%}){'*' * af}")
    totals = [
        [name, "", *(f"{counts[snr_db]} of {len(rows)}" for snr_db in SNRS_DB)]
        for name, counts in (("Within 20%, no AF", passed), ("NeuroKit2 within 20%", peer_passed))
    ]
    print_table(["Record", "Clean", *(f"{snr_db} dB" for snr_db in SNRS_DB)], rows + totals)


def holters(paths=None):
    print("Percent of each Holter record called noise, and wrongly called AF or VF.")
    rows = []
    for path in paths or held_out("mitdb") + held_out("svdb"):
        found, at_s, truth = analyse(path), seconds(path), common.read_episodes(path)
        listed = of_intervals(common.read_beats(path)[0] / engine.read(f"{path}.hea").fs)
        other = ~common.within(at_s, truth["af"] + truth["flutter"] + truth["vf"], 2)
        calls = (
            spans(found, "noise", "gap"),
            spans(found, "af"),
            spans(listed, "af"),
            spans(found, "vf"),
        )
        rows.append([path.name, *(100 * (common.within(at_s, x) & other).mean() for x in calls)])
    rows.append(["Mean", *np.mean([row[1:] for row in rows], axis=0)])
    header = ["Record", "Noise", "AF", "AF from the labelled intervals", "VF"]
    print_table(header, [[name, *(f"{x:.1f}" for x in row)] for name, *row in rows])


def af():
    print("AF in other databases.")
    scores = {name: Score() for name in ("ptbxl, records", "aftdb, records", "cpsc2021, seconds")}
    for path in held_out("ptbxl"):
        truth = "AFIB" in common.ptbxl_rows()[path.name]["scp_codes"]
        scores["ptbxl, records"].add(truth, (analyse(path).af_burden or 0) > 0.5)
    for path in held_out("aftdb"):
        scores["aftdb, records"].add(True, (analyse(path).af_burden or 0) > 0.5)
    for path in held_out("cpsc2021"):
        at_s, truth = seconds(path), common.read_episodes(path)["af"]
        called = common.within(at_s, spans(analyse(path), "af"))
        scores["cpsc2021, seconds"].add(common.within(at_s, truth), called)
    for path in common.records("nsr2db"):
        called = common.within(seconds(path), spans(analyse(path), "af"))
        scores.setdefault("nsr2db, seconds", Score()).add(np.zeros_like(called), called)
    print_scores(scores)


def vf_scores(paths):
    scores = {"All": Score()}
    for path in paths:
        at_s = seconds(path)
        truth = common.within(at_s, common.read_episodes(path)["vf"])
        called = common.within(at_s, spans(analyse(path), "vf"))
        scores["All"].add(truth, called)
        scores[path.name] = Score().add(truth, called)
    return scores


def vf():
    print("Seconds of ventricular flutter or fibrillation in cudb.")
    print_scores(vf_scores(held_out("cudb")))


def readable():
    print("Single leads of resting ECGs, from databases that took no part in training.")
    rows = []
    for database in ("ludb", "ptbdb"):
        shares = []
        for path in common.records(database):
            x, fs = common.read_signal(path)
            shares += list(assess_signal(clean(x[: int(30 * fs)], fs)).noisy.mean(axis=1))
        rows.append(
            [database, len(shares), f"{np.mean(shares):.1%}", np.sum(np.array(shares) > 0.5)]
        )
    print_table(["Database", "Leads", "Time called noise", "Leads over half noise"], rows)


def speed():
    print(f"CPU seconds for a day of two leads at 360 Hz, from four minutes. {hardware()}")
    x, fs = common.read_signal(common.records("mitdb")[0])
    x = x[: int(240 * fs)]
    ecg, r_peak = clean(x, fs), engine.find_r_peaks(x, fs)
    evidence, whole = atrial_evidence(ecg, r_peak), np.zeros(len(r_peak), bool)
    works = {
        "`assess_signal`": lambda: assess_signal(ecg),
        "`atrial_evidence`": lambda: atrial_evidence(ecg, r_peak),
        "`find_af`": lambda: find_af(r_peak / fs, evidence, whole),
        "`find_r_peaks`, for scale": lambda: engine.find_r_peaks(x, fs),
        "NeuroKit2's zhao2018": lambda: [neurokit_rejects(lead, fs) for lead in x.T],
    }
    rows = []
    for name, work in works.items():
        work()
        began = time.process_time()
        for _ in range(10):
            work()
        rows.append([name, f"{36 * (time.process_time() - began):.1f}"])
    print_table(["Step", "Seconds"], rows)


if __name__ == "__main__":
    data_folder()
    for section in (strips, motion, holters, af, vf, readable, speed):
        if section.__name__ in sys.argv[1:] or not sys.argv[1:]:
            section()
