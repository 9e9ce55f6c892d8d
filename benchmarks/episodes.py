"""Noise, AF and VF as `beat_table` reports them, on the patients left out of training.

Name sections to run only those. With --choose it scores the fifth of the training patients that
`python -m training.episodes.signal --choose` leaves out, and runs no peer.
"""

import argparse
import time
import warnings
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cache

import numpy as np

import engine
from benchmarks.beat_labels import BeatScore
from benchmarks.harness import hardware, print_table
from engine.beats.cleaning import clean
from engine.beats.episodes import assess_signal, atrial_evidence, find_af
from training import common
from training.episodes.sources import is_for_choices

SNRS_DB = (0, 6, 12)


@dataclass
class EpisodeScore:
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

    def row(self, name):
        present, absent = self.hits + self.misses, self.false + self.rest
        f1 = (2 * self.hits, present + self.hits + self.false) if present and absent else (0, 0)
        shares = ((self.hits, present), (self.rest, absent), f1)
        return [name, present, absent, *(f"{100 * a / b:.1f}" if b else "" for a, b in shares)]


def print_scores(scores):
    header = ["", "With", "Without", "Sensitivity", "Specificity", "F1"]
    print_table(header, [score.row(name) for name, score in scores.items()])


def held_out(database):
    return common.records(database, held_out=True)


def for_choices(database):
    return [path for path in common.records(database, held_out=False) if is_for_choices(path.name)]


@cache
def table_of(path):
    return engine.beat_table(engine.read(f"{path}.hea"))


def listed(times_s):
    return engine.beat_table(
        engine.Record.from_intervals(1000 * np.diff(times_s), times_s=times_s[1:])
    )


def seconds(table):
    return np.arange(0.5, table.window_s[1])


def called(table, at_s, *kinds):
    return common.within(at_s, [(e.start_s, e.end_s) for e in table.episodes if e.kind in kinds])


def rmssd_ms(intervals_ms):
    changes_ms = np.diff(intervals_ms)
    return np.sqrt(np.nanmean(changes_ms**2)) if np.isfinite(changes_ms).any() else np.nan


def neurokit(work, x, fs):
    """`work(nk, cleaned)`, or None where NeuroKit2 fails."""
    import neurokit2 as nk

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return work(nk, nk.ecg_clean(x, sampling_rate=int(fs)))
        except (ValueError, IndexError, ZeroDivisionError):
            return None


def neurokit_rejects(x, fs, approach):
    def quality(nk, cleaned):
        return nk.ecg_quality(cleaned, sampling_rate=int(fs), method="zhao2018", approach=approach)

    return neurokit(quality, x, fs) in (None, "Unacceptable")


def neurokit_rmssd_ms(x, fs):
    def corrected_peaks(nk, cleaned):
        return nk.ecg_peaks(cleaned, sampling_rate=int(fs), correct_artifacts=True)[1]

    peaks = neurokit(corrected_peaks, x, fs)
    return rmssd_ms(np.diff(peaks["ECG_R_Peaks"]) * 1000 / fs) if peaks else np.nan


def strips(records):
    print("Strips of cinc2017 with a `noise_share`, an `af_burden` or VF over a half.")
    scores = defaultdict(EpisodeScore)
    for path in records("cinc2017"):
        label, table = common.cinc_labels()[path.name], table_of(path)
        scores["Noisy"].add(label == "~", table.noise_share > 0.5)
        if records is held_out:
            x, fs = common.read_signal(path)
            for approach in ("simple", "fuzzy"):
                rejected = neurokit_rejects(x[:, 0], fs, approach)
                scores[f"Noisy, by NeuroKit2's zhao2018, {approach}"].add(label == "~", rejected)
        scores["AF"].add(label == "A", table.af_burden > 0.5)
        in_af = find_af(table.times_s, None, np.append(True, np.isnan(table.rr_ms))[: len(table)])
        scores["AF, from the intervals alone"].add(label == "A", in_af.sum() > len(table) / 2)
        scores["Any VF"].add(False, table.share(["vf"]) > 0)
    print_scores(scores)


def with_motion(path, snr_db, *, unseen):
    """A record with electrode motion in every lead of alternate two minutes."""
    x, fs = common.read_signal(path)
    beats, symbols = common.read_beats(path)
    usual = beats[symbols == Counter(symbols).most_common(1)[0][0]]
    noise, active = (
        common.noise_record("em", fs, held_out=unseen),
        np.arange(len(x)) // (120 * fs) % 2 == 1,
    )
    gain = common.noise_gain(common.qrs_size(x, fs, usual), snr_db)
    x[active] += gain * noise[np.arange(active.sum()) % len(noise), : x.shape[1]]
    return x, fs


def motion(records):
    print("N-N RMSSD in ms with electrode motion (share called noise; * has AF).")
    rows, passed, peer_passed, unseen = [], Counter(), Counter(), records is held_out
    for path in records("mitdb") + records("svdb"):
        if common.read_episodes(path)["af"] or "/" in common.read_beats(path)[1]:
            continue
        x, fs = common.read_signal(path)
        calm, peer_ms = table_of(path), unseen and neurokit_rmssd_ms(x[:, 0], fs)
        rows.append([path.name, f"{rmssd_ms(calm.nn_ms):.1f}"])
        for snr_db in SNRS_DB:
            x, fs = with_motion(path, snr_db, unseen=unseen)
            table = engine.beat_table(engine.Record.from_array(x, fs, channels=["II", "V1"]))
            found_ms, af = rmssd_ms(table.nn_ms), table.share(["af"]) > 0
            passed[snr_db] += abs(found_ms / rmssd_ms(calm.nn_ms) - 1) <= 0.2 and not af
            peer_passed[snr_db] += (
                unseen and abs(neurokit_rmssd_ms(x[:, 0], fs) / peer_ms - 1) <= 0.2
            )
            rows[-1].append(f"{found_ms:.1f} ({table.noise_share:.0%}){'*' * af}")
    totals = [
        [name, "", *(f"{counts[snr_db]} of {len(rows)}" for snr_db in SNRS_DB)]
        for name, counts in (("Within 20%, no AF", passed), ("NeuroKit2 within 20%", peer_passed))
    ]
    print_table(
        ["Record", "Clean", *(f"{snr_db} dB" for snr_db in SNRS_DB)], rows + totals[: 1 + unseen]
    )


def holters(records):
    print("Percent of each Holter record called noise, or AF or VF without such a label.")
    rows, peaks = [], defaultdict(BeatScore)
    for path in records("mitdb") + records("svdb"):
        table, truth = table_of(path), common.read_episodes(path)
        at_s, (x, fs), labelled = (
            seconds(table),
            common.read_signal(path),
            common.read_beats(path)[0],
        )
        other = ~common.within(at_s, truth["af"] + truth["flutter"] + truth["vf"], 2)
        calls = [called(table, at_s, *kinds) for kinds in (["noise", "gap"], ["af"], ["vf"])]
        calls.append(called(listed(labelled / fs), at_s, "af"))
        rows.append([path.name, *(100 * (each & other).mean() for each in calls)])
        peaks["`record_beats`"].add(labelled, table.waves.r_peak, fs)
        peaks["`find_r_peaks`"].add(labelled, engine.find_r_peaks(x[:, 0], fs), fs)
    rows.append(["Mean", *np.mean([row[1:] for row in rows], axis=0)])
    header = ["Record", "Noise", "AF", "VF", "AF from the labelled intervals"]
    print_table(header, [[name, *(f"{x:.1f}" for x in row)] for name, *row in rows])
    print_table(["R peaks", "F1"], [[name, f"{100 * each.f1:.2f}"] for name, each in peaks.items()])


def af(records):
    print("AF in other databases, and noise or VF over half of a ten-second record.")
    scores = defaultdict(EpisodeScore)
    for path in records("ptbxl"):
        truth, table = "AFIB" in common.ptbxl_rows()[path.name]["scp_codes"], table_of(path)
        scores["ptbxl, records"].add(truth, table.af_burden > 0.5)
        scores["ptbxl, unreadable"].add(False, table.share(["noise", "vf"]) > 0.5)
    for path in records("aftdb"):
        scores["aftdb, records"].add(True, table_of(path).af_burden > 0.5)
    for path in records("cpsc2021"):
        table, truth = table_of(path), common.read_episodes(path)["af"]
        at_s = seconds(table)
        scores["cpsc2021, seconds"].add(common.within(at_s, truth), called(table, at_s, "af"))
    for table in map(table_of, common.records("nsr2db")):
        scores["nsr2db, seconds"].add(False, called(table, seconds(table), "af"))
    print_scores(scores)


def vf(records):
    print("Seconds of ventricular flutter or fibrillation.")
    scores = defaultdict(EpisodeScore)
    for path in records("cudb") + records("mitdb"):
        table, truth = table_of(path), common.read_episodes(path)["vf"]
        at_s, database = seconds(table), path.parent.name
        for name in (database, path.name) if truth else (database,):
            scores[name].add(common.within(at_s, truth), called(table, at_s, "vf"))
    print_scores(dict(sorted(scores.items())))


def readable(_records):
    print("Single leads, from databases that took no part in training.")
    rows = []
    for database in ("ludb", "ptbdb", "qtdb"):
        shares, vf_leads = [], 0
        for path in common.records(database):
            x, fs = common.read_signal(path)
            for lead in x[: int(120 * fs)].T:
                quality = assess_signal(clean(lead[:, None], fs))
                shares.append(quality.noisy.mean())
                vf_leads += quality.vf.any()
        rows.append(
            [database, len(shares), f"{np.mean(shares):.1%}", sum(np.array(shares) > 0.5), vf_leads]
        )
    print_table(["Database", "Leads", "Time called noise", "Over half noise", "With VF"], rows)


def speed(_records):
    from sleepecg import detect_heartbeats

    print(f"CPU time for four minutes of two leads at 360 Hz. {hardware()}")
    x, fs = common.read_signal(common.records("mitdb")[0])
    x = x[: int(240 * fs)]
    ecg, r_peak, first = clean(x, fs), engine.find_r_peaks(x, fs), x[:, 0].copy()
    leads = assess_signal(ecg).leads
    evidence, whole = atrial_evidence(ecg, r_peak), np.zeros(len(r_peak), bool)
    works = {
        "SleepECG's R peaks, one lead": lambda: detect_heartbeats(first, fs),
        "`assess_signal`": lambda: assess_signal(ecg),
        "`atrial_evidence`": lambda: atrial_evidence(ecg, r_peak, leads),
        "`find_af`": lambda: find_af(r_peak / fs, evidence, whole),
        "NeuroKit2's zhao2018": lambda: [neurokit_rejects(lead, fs, "fuzzy") for lead in x.T],
    }
    times_ms = []
    for work in works.values():
        work()
        began = time.process_time()
        for _ in range(20):
            work()
        times_ms.append(50 * (time.process_time() - began))
    rows = [
        [n, f"{ms:.1f}", f"{ms / times_ms[0]:.1f}"] for n, ms in zip(works, times_ms, strict=True)
    ]
    print_table(["Step", "ms", "Times SleepECG's"], rows)


def main():
    sections = {each.__name__: each for each in (strips, motion, holters, af, vf, readable, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=", ".join(sections))
    parser.add_argument("--choose", action="store_true")
    options = parser.parse_args()
    for name in options.sections or sections:
        sections[name](for_choices if options.choose else held_out)


if __name__ == "__main__":
    main()
