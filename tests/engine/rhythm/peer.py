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
    values = {ours: found[f"HRV_{theirs}"] for ours, theirs in names.items()}
    # Theirs is a percentage of the intervals, and ours a fraction of their differences.
    pnn50 = found["HRV_pNN50"] / 100 * len(x) / (len(x) - 1)
    return values | {"pnn50": pnn50, "triangular_index": found["HRV_HTI"]}


def neurokit_bands(intervals_ms, times_s=None):
    """LF and HF in ms², which it gives only when told not to normalise the spectrum."""
    import neurokit2 as nk

    times_s = np.cumsum(intervals_ms) / 1000 if times_s is None else times_s
    given = {"RRI": intervals_ms, "RRI_Time": times_s}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = nk.hrv_frequency(given, normalize=False).iloc[0]
    return found["HRV_LF"], found["HRV_HF"]


def neurokit_bands_in_windows(intervals_ms, times_s, window_s):
    """LF and HF by the two steps of `hrv_frequency`, which cannot itself be given a window."""
    import neurokit2 as nk

    even, _, fs = nk.intervals_process(intervals_ms, intervals_time=times_s, interpolate=True)
    bands = [(0.04, 0.15), (0.15, 0.4)]
    return nk.signal_power(even, bands, fs, window=window_s, normalize=False).iloc[0].tolist()


def scipy_bands(intervals_ms, detrend=None):
    """VLF, LF and HF of an unbroken series by the published recipe, with SciPy's parts."""
    from scipy import interpolate, signal, sparse

    times_s = np.cumsum(intervals_ms) / 1000
    spline = interpolate.CubicSpline(times_s, intervals_ms, bc_type="natural")
    even = spline(np.arange(times_s[0], times_s[-1], 0.25))
    if detrend:
        n = len(even)
        second = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], shape=(n - 2, n))
        system = sparse.identity(n) + detrend**2 * second.T @ second
        even = even - sparse.linalg.spsolve(system.tocsc(), even)
    hz, density = signal.welch(even, 4, nperseg=min(1024, len(even)), nfft=1024)
    line = interpolate.make_interp_spline(hz, density, k=1)
    return [float(line.integrate(*band)) for band in ((0, 0.04), (0.04, 0.15), (0.15, 0.4))]


def neurokit_mse(intervals_ms, scales):
    import neurokit2 as nk

    tolerance = 0.2 * np.std(intervals_ms, ddof=1)
    _, info = nk.entropy_multiscale(
        intervals_ms, scale=list(scales), dimension=2, tolerance=tolerance
    )
    return np.asarray(info["Value"])
