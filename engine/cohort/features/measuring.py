"""One record as a row of numbers: the vectorcardiogram, its recurrences, and the rhythm."""

import math
from dataclasses import dataclass

import numpy as np

from engine.cohort.features.names import FEATURE_NAMES, RQA_MEASURES, TACHOGRAM_MEASURES, TACHOGRAMS
from engine.cohort.features.settings import FeatureSettings
from engine.errors import InputError
from engine.phase.poincare import sample_at
from engine.record.record import Record
from engine.recurrence.analysis import rqa_steps
from engine.recurrence.settings import RQASettings
from engine.results import AnalysisResult
from engine.rhythm.analysis import rhythm_features, rhythm_steps
from engine.rhythm.recurrence import tachogram_rqa_steps
from engine.steps import Steps, finish, part
from engine.vcg.features import vcg_features_steps
from engine.vcg.source import VcgSource, requested_source
from engine.vcg.trajectory import trajectory_steps

# Line lengths count samples, so every record is brought to one rate.
RQA_RATE_HZ = 250
# Without it the longest line lies beside the identity, and says only that the path is smooth.
RQA_THEILER_SAMPLES = 25
# For so few states, loading numba in each worker would cost more than it saves.
_BACKEND = "numpy"
_INTERVAL_FEATURES = ("rr_avg", "rr_std", "qt_avg", "qt_std")

Values = dict[str, float]


@dataclass(frozen=True)
class RecordFeatures(AnalysisResult):
    """`features` has every feature's name, with NaN where the record cannot give it.

    `source` is that of the trajectory, and `notices` say why whole families are missing.
    """

    source: str
    features: Values
    notices: tuple[str, ...] = ()


def record_features(record: Record, settings: FeatureSettings | None = None) -> RecordFeatures:
    """A record's row of a feature table: 46 VCG features, RQA of the loop, and rhythm measures.

    One lead has no directions in the body, so its vector and octant features stay empty unless
    the settings ask for lags. Raises `InputError` for a record that gives no feature at all.
    """
    return finish(record_features_steps(record, settings or FeatureSettings()))


def record_features_steps(record: Record, settings: FeatureSettings) -> Steps[RecordFeatures]:
    record.span(settings.start_s, settings.duration_s)
    found: Values = {}
    problems: list[str] = []
    source = None
    if record.fs is not None:
        record = record.filtered(settings.filters)
        source = requested_source(record, settings.source, settings.channel, None, settings.start_s)
        if not source.is_ecg:
            raise InputError(f"{record.name} holds no ECG; if it does, give its unit or channel")
    families = [_rhythm(record, settings)]
    if source is not None:
        families += [_vcg(record, source, settings), _rqa(record, source, settings)]
    for index, steps in enumerate(families):
        try:
            found |= yield from part(steps, index / len(families), (index + 1) / len(families))
        except InputError as error:
            problems.append(str(error))
    values = {name: found.get(name, math.nan) for name in FEATURE_NAMES}
    # A flat line still has octant shares and a count of spells, which describe no heart.
    if not any(math.isfinite(values[name]) for name in ("rr_avg", "rr_mean_ms")):
        raise InputError(problems[0] if problems else f"{record.name}: no heartbeats were found")
    return RecordFeatures(source.name if source else "", values, tuple(dict.fromkeys(problems)))


def _vcg(record: Record, source: VcgSource, settings: FeatureSettings) -> Steps[Values]:
    found = yield from vcg_features_steps(
        record, source, start_s=settings.start_s, duration_s=settings.duration_s
    )
    asked = settings.source is not None or settings.channel is not None
    names = found.features if source.anatomical or asked else _INTERVAL_FEATURES
    return {name: float(found.features[name]) for name in names}


def _rqa(record: Record, source: VcgSource, settings: FeatureSettings) -> Steps[Values]:
    length_s = min(settings.rqa_duration_s, settings.duration_s or math.inf)
    steps = trajectory_steps(record, source, start_s=settings.start_s, duration_s=length_s)
    path = yield from part(steps, 0, 0.4)
    states = sample_at(path.xyz, np.arange(0, len(path.xyz) - 0.5, path.fs / RQA_RATE_HZ))
    rule = RQASettings(
        radius_fraction=settings.rqa_radius_fraction, theiler=RQA_THEILER_SAMPLES, backend=_BACKEND
    )
    found = yield from part(rqa_steps(states, rule), 0.4, 1)
    return {f"rqa_{name}": float(getattr(found, name)) for name in RQA_MEASURES}


def _rhythm(record: Record, settings: FeatureSettings) -> Steps[Values]:
    window = settings.start_s, settings.duration_s
    steps = rhythm_steps(record, settings.channel, *window, settings.annotations)
    rhythm = yield from part(steps, 0, 0.8)
    values = {name: value for name, value in rhythm_features(rhythm).items() if value is not None}
    for index, series in enumerate(TACHOGRAMS):
        recurrences = tachogram_rqa_steps(rhythm.series[series].intervals_ms, _BACKEND)
        found = yield from part(recurrences, 0.8 + 0.1 * index, 0.9 + 0.1 * index)
        values |= {f"{series}_rqa_{name}": found.measures[name] for name in TACHOGRAM_MEASURES}
    return values
