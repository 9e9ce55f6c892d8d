"""NeuroKit2's values of our measures."""

import warnings

import numpy as np


def neurokit_hrv(intervals_ms, **options):
    import neurokit2 as nk

    x = np.asarray(intervals_ms, dtype=float)
    given = {"RRI": x, "RRI_Time": np.cumsum(x) / 1000}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = {**nk.hrv_time(given).iloc[0], **nk.hrv_nonlinear(given, **options).iloc[0]}
    names = {
        "mean_ms": "MeanNN",
        "sdnn_ms": "SDNN",
        "rmssd_ms": "RMSSD",
        "sd1_ms": "SD1",
        "sd2_ms": "SD2",
        "sd1_sd2": "SD1SD2",
        "dfa_alpha1": "DFA_alpha1",
        "dfa_alpha2": "DFA_alpha2",
        "apen": "ApEn",
        "sampen": "SampEn",
    }
    return {ours: found[f"HRV_{theirs}"] for ours, theirs in names.items()}


def neurokit_mse(intervals_ms, scales):
    import neurokit2 as nk

    tolerance = 0.2 * np.std(intervals_ms, ddof=1)
    _, info = nk.entropy_multiscale(
        intervals_ms, scale=list(scales), dimension=2, tolerance=tolerance
    )
    return np.asarray(info["Value"])
