"""The 46 interval, vector and octant features of Table 8.2 of Yang (2009)."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Floats
from engine.beats.building import beat_table_steps
from engine.beats.memory import remembering
from engine.beats.notices import left_out, table_notices
from engine.beats.timeline import NO_INTERVALS, overlapping
from engine.errors import InputError
from engine.phase.poincare import sample_at
from engine.record.edits_file import EditsSource, with_edits
from engine.record.record import Record
from engine.results import AnalysisResult
from engine.steps import Steps, finish, part
from engine.vcg.attributes import angle_deg, octant, phase_angle_deg
from engine.vcg.source import VcgSource, requested_source
from engine.vcg.trajectory import VcgTrajectory, blocks, trajectory_steps, usual_beats
from engine.vcg.vectors import loop_vectors, median

FEATURE_NAMES = (
    *("rr_avg", "rr_std", "qt_avg", "qt_std", "st_itg"),
    *("q_mag", "r_mag", "t_mag", "r_ang", "t_ang", "rt_ang", "q_pos", "r_pos", "t_pos"),
    *(f"oct{n}_{what}" for n in range(8) for what in ("avg", "max", "ratio", "var")),
)


@dataclass(frozen=True)
class VcgFeatures(AnalysisResult):
    """`features` has the keys FEATURE_NAMES, in order. `source` is one of SOURCES, which
    `description` puts in words.

    `basis` says how much of the window they rest on, and `notices` what else to know of its beats.
    """

    source: str
    features: dict[str, float]
    basis: str = ""
    notices: tuple[str, ...] = ()
    description: str = ""


def vcg_features(
    record: Record,
    *,
    source: str | None = None,
    channel: str | int | None = None,
    delay_samples: int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    edits: EditsSource = None,
) -> VcgFeatures:
    """The 46 features of Yang (2009), from the trajectory that `vcg_trajectory` gives.

    The window may be of any length. Octant features are plain statistics of |v|, since Yang does
    not define their scaling.

    Parameters
    ----------
    record
        From `read`, or `Record.from_array`.
    source, channel, delay_samples
        As in `vcg_trajectory`.
    start_s, duration_s
        The window, in seconds from the record's start (default: all of it).
    edits
        The path of an edits file, or its content as a dictionary.

    Returns
    -------
    VcgFeatures
        Intervals in ms, magnitudes in mV and angles in degrees. What is undefined is NaN.

    Examples
    --------
    >>> found = heartloop.vcg_features(heartloop.read("sample:ecg12"))
    >>> found.source, len(found.features)
    ('kors', 46)
    """
    record = with_edits(record, edits)
    chosen = requested_source(record, source, channel, delay_samples, start_s)
    return finish(vcg_features_steps(record, chosen, start_s=start_s, duration_s=duration_s))


def vcg_features_steps(
    record: Record,
    source: VcgSource,
    *,
    start_s: float = 0.0,
    duration_s: float | None = None,
    on_block: Callable[[VcgTrajectory], None] = lambda path: None,
) -> Steps[VcgFeatures]:
    tally, record = _FeatureSums(), remembering(record)
    for first_s, length_s, before, after in blocks(record, start_s, duration_s):
        steps = trajectory_steps(record, source, start_s=first_s, duration_s=length_s)
        path = yield from part(steps, before, after)
        tally.add(path)
        on_block(path)
    if not tally.recorded:
        raise InputError(f"{record.name}: the window holds only gaps")
    if not source.is_ecg:
        return VcgFeatures(source.name, tally.features(), description=source.description)
    table = yield from part(
        beat_table_steps(record, source.beat_channel, start_s, duration_s), 1, 1
    )
    return VcgFeatures(
        source.name, tally.features(), left_out(table), table_notices(table), source.description
    )


def intervals_ms(path: VcgTrajectory) -> Floats:
    """The interval after each beat but the last, and NaN where the beat table has none."""
    return np.empty(0) if path.table is None else path.table.rr_ms


@dataclass
class _FeatureSums:
    """What the features need, gathered block by block."""

    recorded: bool = False
    rr_ms: list[float] = field(default_factory=list)
    qt_ms: list[float] = field(default_factory=list)
    st_mv_ms: list[float] = field(default_factory=list)
    vectors: list[list[Floats]] = field(default_factory=list)
    counts: Floats = field(default_factory=lambda: np.zeros(8))
    sums: Floats = field(default_factory=lambda: np.zeros(8))
    squares: Floats = field(default_factory=lambda: np.zeros(8))
    maxima: Floats = field(default_factory=lambda: np.zeros(8))

    def add(self, path: VcgTrajectory) -> None:
        readable = np.isfinite(path.xyz).all(axis=1)
        self.recorded |= bool(readable.any())
        if path.table is not None:
            readable &= ~overlapping(path.table.episodes, NO_INTERVALS, path.times_s, path.times_s)
        points = path.xyz[readable]
        octants, sizes = octant(points).astype(np.intp), np.linalg.norm(points, axis=1)
        self.counts += np.bincount(octants, minlength=8)
        self.sums += np.bincount(octants, sizes, 8)
        self.squares += np.bincount(octants, sizes**2, 8)
        np.maximum.at(self.maxima, octants, sizes)
        found = loop_vectors(path)
        self.vectors.append([found.q, found.r, found.t])
        if path.beats is not None:
            usual, rr_ms = path.beats.select(usual_beats(path)), intervals_ms(path)
            self.rr_ms.extend(rr_ms)
            self.qt_ms.extend(1000 * (usual.t_offset - usual.qrs_onset) / path.fs)
            self.st_mv_ms.extend(_st_areas(path, usual.qrs_offset, median(rr_ms)))

    def features(self) -> dict[str, float]:
        q, r, t = np.apply_along_axis(median, 0, np.array(self.vectors))
        counts = np.where(self.counts > 0, self.counts, np.nan)
        means = self.sums / counts
        variances = np.maximum(self.squares / counts - means**2, 0)
        maxima = np.where(self.counts > 0, self.maxima, np.nan)
        ratios = self.counts / (self.counts.sum() or np.nan)
        octants = np.column_stack([means, maxima, ratios, variances])
        values = [
            *_mean_and_sd(self.rr_ms),
            *_mean_and_sd(self.qt_ms),
            _mean_and_sd(self.st_mv_ms)[0],
            *(float(np.linalg.norm(each)) for each in (q, r, t)),
            *map(float, (phase_angle_deg(r), phase_angle_deg(t), angle_deg(r, t))),
            *(int(octant(each)) if np.isfinite(each).all() else np.nan for each in (q, r, t)),
            *octants.ravel().tolist(),
        ]
        return dict(zip(FEATURE_NAMES, values, strict=True))


def _st_areas(path: VcgTrajectory, j_points: Floats, rr_ms: float) -> Floats:
    """The area under |v| from each J point, over 80 ms or less as the heart rate rises."""
    rate_bpm = 60_000 / rr_ms
    span_ms = 60 if rate_bpm > 120 else 64 if rate_bpm > 110 else 72 if rate_bpm > 100 else 80
    midpoints = (np.arange(20) + 0.5) / 20 * span_ms * path.fs / 1000
    times = j_points[j_points + midpoints[-1] < len(path.xyz) - 1][:, None] + midpoints
    return np.asarray(np.linalg.norm(sample_at(path.xyz, times), axis=2).mean(axis=1) * span_ms)


def _mean_and_sd(values: list[float]) -> tuple[float, float]:
    known = np.array(values)[np.isfinite(values)]
    mean = float(known.mean()) if len(known) else np.nan
    return mean, float(known.std(ddof=1)) if len(known) > 1 else np.nan
