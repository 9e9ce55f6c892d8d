"""One record as a row of numbers: the vectorcardiogram, its recurrences, and the rhythm."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.beats.memory import remembering
from engine.cohort.features.families.beat import beat_features
from engine.cohort.features.families.multiscale import multiscale_features
from engine.cohort.features.families.rhythm import rhythm_family_steps
from engine.cohort.features.names import FEATURE_NAMES, RQA_MEASURES
from engine.cohort.features.settings import FeatureSettings
from engine.errors import InputError
from engine.phase.poincare import sample_at
from engine.record.edits_file import EditsSource, with_edits
from engine.record.record import Record
from engine.recurrence.analysis import rqa_steps
from engine.recurrence.settings import RQASettings
from engine.results import AnalysisResult
from engine.rhythm.analysis import rhythm_steps
from engine.steps import Steps, finish, part
from engine.vcg.features import vcg_features_steps
from engine.vcg.median_beat import median_beat
from engine.vcg.source import VcgSource, requested_source
from engine.vcg.trajectory import VcgTrajectory, trajectory_steps

# Line lengths count samples, so every record is brought to one rate.
RQA_RATE_HZ = 250
# Without it the longest line lies beside the identity, and says only that the path is smooth.
RQA_THEILER_SAMPLES = 25
# For so few states, loading numba in each worker would cost more than it saves.
_BACKEND = "numpy"
_MEDIAN_BEAT_S = 60.0
_FEW_VALUES = 2_000_000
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


def record_features(
    record: Record, settings: FeatureSettings | None = None, *, edits: EditsSource = None
) -> RecordFeatures:
    """A record's row of a feature table: the families vcg, rqa, rhythm, beat and multiscale.

    One lead has no directions in the body, so it has no `beat`, and its vector and octant features
    stay empty unless the settings ask for lags. Raises `InputError` for a record that gives no
    feature at all.

    Parameters
    ----------
    record
        From `read`, or `Record.from_array`.
    settings
        A `FeatureSettings` (default: its defaults).
    edits
        The path of an edits file, or its content as a dictionary.

    Returns
    -------
    RecordFeatures
        Its `features` by column, in the units of docs/features.md, and NaN where undefined.

    Examples
    --------
    >>> row = heartloop.record_features(heartloop.read("sample:ecg12")).features
    >>> round(row["rr_avg"], -2)
    1000.0
    """
    return finish(record_features_steps(with_edits(record, edits), settings or FeatureSettings()))


def record_features_steps(record: Record, settings: FeatureSettings) -> Steps[RecordFeatures]:
    record.span(settings.start_s, settings.duration_s)
    found: Values = {}
    problems: list[str] = []
    source = None
    if record.fs is not None:
        record = record.filtered(settings.filters)
        record = _held(record) if settings.duration_s is None else record
        source = requested_source(record, settings.source, settings.channel, None, settings.start_s)
        if not source.is_ecg:
            raise InputError(f"{record.name} holds no ECG; if it does, give its unit or channel")
    record = remembering(record)
    families = [_rhythm(record, settings)]
    if source is not None:
        loop = _LoopFamilies(record, source, settings)
        families += [loop.vcg(), loop.rqa(), loop.median_beat()]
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


def _held(record: Record) -> Record:
    """A short record with its samples in memory, since every family reads them.

    One that remembers its beats stays as it is, or they would be found again.
    """
    is_long = record.n_samples * len(record.channels) > _FEW_VALUES
    if record.remote or is_long or remembering(record) is record:
        return record
    return replace(record, fetch=Record.from_array(record.samples(), record.require_fs()).fetch)


def _rhythm(record: Record, settings: FeatureSettings) -> Steps[Values]:
    window = settings.start_s, settings.duration_s
    steps = rhythm_steps(record, settings.channel, *window, settings.annotations)
    rhythm = yield from part(steps, 0, 0.8)
    return (yield from part(rhythm_family_steps(rhythm, _BACKEND), 0.8, 1))


class _LoopFamilies:
    """The families of the trajectory. On a short record they all take the same stretch of it."""

    def __init__(self, record: Record, source: VcgSource, settings: FeatureSettings) -> None:
        self._record, self._source, self._settings = record, source, settings
        self._paths: dict[tuple[int, int], VcgTrajectory] = {}

    def vcg(self) -> Steps[Values]:
        source, settings = self._source, self._settings
        found = yield from vcg_features_steps(
            self._record,
            source,
            start_s=settings.start_s,
            duration_s=settings.duration_s,
            on_block=self._keep,
        )
        asked = settings.source is not None or settings.channel is not None
        names = found.features if source.anatomical or asked else _INTERVAL_FEATURES
        return {name: float(found.features[name]) for name in names}

    def rqa(self) -> Steps[Values]:
        path = yield from part(self._first(self._settings.rqa_duration_s), 0, 0.4)
        states = sample_at(path.xyz, np.arange(0, len(path.xyz) - 0.5, path.fs / RQA_RATE_HZ))
        rule = RQASettings(
            radius_fraction=self._settings.rqa_radius_fraction,
            theiler=RQA_THEILER_SAMPLES,
            backend=_BACKEND,
        )
        found = yield from part(rqa_steps(states, rule), 0.4, 1)
        return {f"rqa_{name}": float(getattr(found, name)) for name in RQA_MEASURES}

    def median_beat(self) -> Steps[Values]:
        path = yield from part(self._first(_MEDIAN_BEAT_S), 0, 0.5)
        if (beat := median_beat(self._record, path)) is None:
            raise InputError(
                f"{self._record.name}: no median beat, since no whole beat can be read in the "
                f"window's first {len(path.xyz) / path.fs:.0f} s"
            )
        shape = beat_features(beat) if self._source.anatomical else {}
        return shape | multiscale_features(beat, self._settings.rqa_radius_fraction)

    def _keep(self, path: VcgTrajectory) -> None:
        if not self._paths:
            self._paths[path.start, path.start + len(path.xyz)] = path

    def _first(self, most_s: float) -> Steps[VcgTrajectory]:
        start_s = self._settings.start_s
        length_s = min(most_s, self._settings.duration_s or math.inf)
        if (span := self._record.span(start_s, length_s)) not in self._paths:
            self._paths[span] = yield from trajectory_steps(
                self._record, self._source, start_s=start_s, duration_s=length_s
            )
        return self._paths[span]
