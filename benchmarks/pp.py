"""How well the P-P tachogram recovers hidden P waves, on simulations and on MIT-BIH."""

import numpy as np

import engine
from benchmarks.harness import data_folder, print_table
from engine.rhythm.tachograms import tachograms_steps
from engine.simulator.presets import PRESETS
from engine.steps import finish
from tests.engine.rhythm.hearts import hidden_errors_ms, with_ectopy

WITHIN_MS = 20


def drawn(noise_mv, leads):
    """Three heart rates, each with scattered ectopy and with bigeminy."""
    cases = [(cycle_s, every) for cycle_s in (0.7, 0.85, 1.0) for every in (None, 2)]
    for seed, (cycle_s, every) in enumerate(cases):
        heart = with_ectopy(noise_mv=noise_mv, cycle_s=cycle_s, every=every, seed=seed)
        record = heart.record
        lean = engine.Record.from_array(record.samples(0, record.n_samples)[:, :leads], record.fs)
        yield lean, heart.beats_s, heart.ectopic, heart.p_s


def simulated(noise_mv, leads):
    """The simulator's presets from the PTB database, in lead II and then V1."""
    for seed, name in enumerate(list(PRESETS)[:4]):
        model = engine.load_ecg_model(name)
        noise = {"noise_mv": noise_mv, "wander_mv": 5 * noise_mv}
        run = engine.simulate_ecg(model, duration_s=300, ectopy=0.2, seed=seed, **noise)
        x = np.column_stack([run.record.signal(lead) for lead in ("II", "V1")[:leads]])
        fs, p_peak = run.record.fs, run.p_peak + peak_in_lead_ii(model)
        yield engine.Record.from_array(x, fs), run.r_peak / fs, run.type == "V", p_peak / fs


def peak_in_lead_ii(model):
    """The simulator marks the P vector's peak. In a lead, the wave peaks so many samples later."""
    clean = engine.simulate_ecg(model, duration_s=10)
    mark, reach = int(clean.p_peak[3]), round(0.05 * model.fs)
    return clean.record.signal("II")[mark - reach : mark + reach].argmax() - reach


def score_simulations() -> None:
    print(f"Hidden P waves found within {WITHIN_MS} ms. The target is 90%, and over the midpoint.")
    rows = []
    for hearts in (drawn, simulated):
        for noise_mv, leads in ((0.01, 2), (0.02, 2), (0.02, 1), (0.05, 2)):
            errors = [
                hidden_errors_ms(finish(tachograms_steps(record)), *truth)
                for record, *truth in hearts(noise_mv, leads)
            ]
            ours, midpoint = np.abs(np.concatenate(errors, axis=1))
            shares = [f"{np.mean(each <= WITHIN_MS):.1%}" for each in (ours, midpoint)]
            rows.append([hearts.__name__, round(1000 * noise_mv), leads, len(ours), *shares])
    print_table(["Hearts", "Noise (µV)", "Leads", "Hidden", "Heartloop", "Midpoint"], rows)


def score_records() -> None:
    print("MIT-BIH. On 119 and 223 the targets are 80% coverage and an RMSSD ratio under 0.5.")
    rows = []
    for path in sorted((data_folder() / "mitdb").glob("*.hea")):
        record = engine.read(path)
        for annotations in (None, "atr") if path.stem in ("119", "223") else (None,):
            found = engine.analyse_rhythm(record, annotations=annotations)
            rr, nn, pp = (found.hrv[series].rmssd_ms for series in ("rr", "nn", "pp"))
            shares = (f"{share:.1%}" for share in (found.ectopy.burden, found.pp_coverage))
            sizes = (f"{value:.1f}" for value in (rr, nn, pp))
            rows.append([path.stem, annotations or "detector", *shares, *sizes, f"{pp / rr:.2f}"])
    heads = ["Record", "Beats", "Burden", "P-P coverage", "RMSSD R-R", "N-N", "P-P", "P-P / R-R"]
    print_table(heads, rows)


if __name__ == "__main__":
    score_simulations()
    score_records()
