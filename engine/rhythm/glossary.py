"""The title and meaning of each measure, for tables and tooltips."""

from collections.abc import Iterable, Mapping

from engine.recurrence.measures import MEASURES
from engine.rhythm.analysis import MEASURED_SERIES
from engine.rhythm.hrv import MSE_SCALES, Hrv
from engine.rhythm.recurrence import RQA_MEASURES, TachogramRqa

HRV = {
    "n": ("Intervals", "How many intervals are present."),
    "mean_ms": ("Mean (ms)", "The mean interval."),
    "hr_bpm": ("Heart rate (bpm)", "60,000 over the mean interval in ms."),
    "sdnn_ms": ("SDNN (ms)", "The standard deviation of the intervals."),
    "rmssd_ms": ("RMSSD (ms)", "The root mean square of the changes between successive intervals."),
    "pnn50": ("pNN50", "The fraction of the changes between successive intervals over 50 ms."),
    "triangular_index": (
        "Triangular index",
        "The intervals' number over the height of their histogram, in bins of 1/128 s.",
    ),
    "vlf_ms2": ("VLF (ms²)", "The intervals' power below 0.04 Hz, most of which detrending takes."),
    "lf_ms2": ("LF (ms²)", "The power from 0.04 to 0.15 Hz, where the baroreflex oscillates."),
    "hf_ms2": ("HF (ms²)", "The power from 0.15 to 0.4 Hz, where breathing at rest lies."),
    "lf_hf": ("LF/HF", "The low band's power over the high band's."),
    "lf_nu": ("LF n.u.", "LF in normalised units: its percentage of LF + HF."),
    "hf_nu": ("HF n.u.", "HF in normalised units: its percentage of LF + HF."),
    "spectrum_share": ("Share in spectrum", "The share of the intervals that the bands rest on."),
    "sd1_ms": ("SD1 (ms)", "The Poincaré plot's width: variability from beat to beat."),
    "sd2_ms": ("SD2 (ms)", "The Poincaré plot's length: slower variability."),
    "sd1_sd2": ("SD1/SD2", "Beat-to-beat variability over slower variability."),
    "dfa_alpha1": ("DFA α1", "How fluctuations grow over 4 to 11 beats; noise gives about 0.6."),
    "dfa_alpha2": ("DFA α2", "How fluctuations grow over 12 to 64 beats; noise gives 0.5."),
    "apen": ("ApEn", "Approximate entropy: how unpredictable an interval is from the two before."),
    "sampen": ("SampEn", "Sample entropy: like ApEn, but no run counts as matching itself."),
}
ECTOPY = {
    "count": ("Ventricular beats", "How many beats are ventricular."),
    "burden": ("Ectopic burden", "The ventricular beats' share of all beats."),
    "spell_count": (
        "Locking spells",
        "Runs of three or more ventricular beats in a steady pattern, such as bigeminy.",
    ),
    "locked_s": ("Time locked (s)", "The length of all the spells together."),
    "mean_spell_s": ("Mean spell (s)", "From a spell's first ventricular beat to its last."),
    "longest_spell_s": ("Longest spell (s)", "The length of the longest spell."),
}
SHARES = {
    "coverage": ("Coverage", "The share of the time that lies within the series' intervals."),
    "noise_share": ("Noise share", "The share of the time that is noise or a gap."),
    "af_burden": ("AF burden", "The share of the usable time that looks like atrial fibrillation."),
}
MSE = {
    f"mse_{scale}": (
        f"MSE {scale}",
        f"Multiscale entropy: the sample entropy of the means of {scale} intervals.",
    )
    for scale in MSE_SCALES[1:]
}
RQA = {
    f"rqa_{key}": (MEASURES[key][0], MEASURES[key][1].replace("samples", "intervals"))
    for key in RQA_MEASURES
}
OF_A_STRETCH = SHARES | HRV | RQA | ECTOPY | MSE
"""Every measure of a window or a named stretch."""
TITLES = {key: title for key, (title, _) in OF_A_STRETCH.items()} | {"mse": "MSE"}
TIPS = dict(OF_A_STRETCH.values())


def name_and_unit(title: str) -> tuple[str, str]:
    name, _, unit = title.partition(" (")
    return name, unit.removesuffix(")")


def hrv_values(found: Hrv) -> dict[str, float]:
    """The measures by the keys of `HRV` and `MSE`."""
    scales = dict(zip(MSE, found.mse[1:].tolist(), strict=True))
    return {key: getattr(found, key) for key in HRV} | scales


def rqa_values(found: TachogramRqa) -> dict[str, float]:
    return dict(zip(RQA, found.measures.values(), strict=True))


def side_by_side(columns: Iterable[Mapping[str, float]]) -> list[list[object]]:
    """A row for each measure, headed by its title."""
    columns = list(columns)
    keys = columns[0] if columns else ()
    return [[TITLES[key], *(each[key] for each in columns)] for key in keys]


def reasons(measures: Mapping[str, Hrv], rqa: Mapping[str, TachogramRqa]) -> list[str]:
    """Why each undefined measure is so, in a line for each series and cause."""
    lines = []
    for key, each in measures.items():
        causes: dict[str, list[str]] = {}
        for name, why in each.reasons.items():
            causes.setdefault(why, []).append(name_and_unit(TITLES[name])[0])
        if key in rqa and (cause := rqa[key].reason):
            causes.setdefault(cause, []).append("RQA")
        told = [f"{MEASURED_SERIES[key]} {', '.join(them)}: {why}." for why, them in causes.items()]
        lines += told if each.n else [f"{MEASURED_SERIES[key]}: there are no intervals."]
    return lines
