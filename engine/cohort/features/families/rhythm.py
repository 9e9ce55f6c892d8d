"""Family `rhythm`: the variability and the recurrences of each tachogram, and ectopy."""

from engine.recurrence.measures import MEASURES, measures_in
from engine.rhythm import analysis, glossary, hrv
from engine.rhythm.analysis import MEASURED_SERIES, Rhythm, rhythm_features
from engine.rhythm.recurrence import RQA_MEASURES, tachogram_rqa_steps
from engine.rhythm.tachograms import SERIES
from engine.steps import Steps, part
from engine.vcg.reference import About

_MSE_SCALES = hrv.MSE_SCALES[1:]  # The first is the sample entropy.
_VARIABILITY = [(series, key) for series in MEASURED_SERIES for key in hrv.MEASURES]
_VARIABILITY += [(series, key) for series in SERIES for key in hrv.ADDED]
# Scripts may count on the places of a table's first hundred columns.
_FIRST = (
    *analysis.FEATURE_NAMES,
    *(
        f"{series}_rqa_{key}"
        for series in ("rr", "pp")
        for key in measures_in("tachogram features")
    ),
)


def _variability_about(series: str, key: str) -> About:
    heading, meaning = glossary.HRV[key]
    title, _, unit = heading.partition(" (")
    return About(f"{MEASURED_SERIES[series]} {title}", unit.removesuffix(")"), meaning)


ABOUT = {
    "pp_coverage": About("P-P coverage", "", "The share of the time that P-P intervals cover."),
    "ectopic_burden": About("Ectopic burden", "", "The share of the beats that are ventricular."),
    "locking_spells": About("Locking spells", "", "How many spells of bigeminy or its kin occur."),
    "locking_mean_s": About("Mean spell", "s", "How long a spell of bigeminy or its kin lasts."),
    **{f"{series}_{key}": _variability_about(series, key) for series, key in _VARIABILITY},
    **{
        f"{series}_rqa_{key}": About(
            f"{title} {MEASURES[key][0]}", "", MEASURES[key][1].replace("samples", "intervals")
        )
        for series, title in SERIES.items()
        for key in RQA_MEASURES
    },
    **{
        f"{series}_mse_{scale}": About(f"{title} MSE {scale}", "", glossary.TIPS[f"MSE {scale}"])
        for series, title in SERIES.items()
        for scale in _MSE_SCALES
    },
}
FEATURE_NAMES = tuple(dict.fromkeys((*_FIRST, *ABOUT)))


def rhythm_family_steps(rhythm: Rhythm, backend: str) -> Steps[dict[str, float]]:
    found = {name: value for name, value in rhythm_features(rhythm).items() if value is not None}
    found |= {f"{s}_{key}": float(getattr(rhythm.hrv[s], key)) for s, key in _VARIABILITY}
    for index, series in enumerate(SERIES):
        mse = rhythm.hrv[series].mse
        found |= {f"{series}_mse_{scale}": float(mse[scale - 1]) for scale in _MSE_SCALES}
        steps = tachogram_rqa_steps(rhythm.series[series].intervals_ms, backend)
        rqa = yield from part(steps, index / len(SERIES), (index + 1) / len(SERIES))
        found |= {f"{series}_rqa_{key}": value for key, value in rqa.measures.items()}
    return found
