"""Simulate a 12-lead ECG and its Frank leads from a model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.record.record import Annotations, Channel, Record
from engine.results import AnalysisResult
from engine.simulator.model import AF, PACED, EcgModel
from engine.simulator.schedule import schedule
from engine.simulator.settings import SimulationSettings
from engine.simulator.waves import (
    Wave,
    ectopic_wave,
    fibrillatory_waves,
    pacing_spike,
    resting_vector,
    sinus_waves,
)
from engine.vcg.leads import DOWER, FRANK_LEADS, TWELVE_LEADS, twelve_from_eight

_WANDER_HZ = (0.05, 0.35)
_WANDER_TONES = 4
_NOISE_BLOCK = 4096


@dataclass(frozen=True, eq=False)
class Simulation(AnalysisResult):
    """A simulated record and the truth about it, with one entry per beat, in samples.

    `type` is "N", "S", "V" or "P" (paced). `p_peak` is each beat's sinus P wave; that of a "V"
    beat comes on time and so lies beneath it. It is NaN for an "S" beat, if the model has no P
    wave, or if it falls outside the record. The record holds the same as the annotations `atr`
    and `pwave`.
    """

    record: Record
    r_peak: Ints
    type: NDArray[np.str_]
    p_peak: Floats

    @property
    def rr_ms(self) -> Floats:
        return np.asarray(1000 * np.diff(self.r_peak) / self.record.require_fs())

    def record_for(self, suffix: str) -> Record:
        """What to write to a file with this suffix, so that the truth goes with it.

        CSV has no annotations, so it gets two more columns: `beat` is 1 at a beat's R peak, or 2 at
        a ventricular and 3 at a supraventricular one's, and `sinus_p` is 1 at each P wave's peak.
        """
        if suffix.lower() != ".csv":
            return self.record
        leads = self.record.channels

        def fetch(start: int, stop: int, channels: Sequence[int]) -> Floats:
            rows = np.arange(start, stop, dtype=np.int64)
            beat = 1.0 * np.isin(rows, self.r_peak) + np.isin(rows, self.r_peak[self.type == "V"])
            beat += 2 * np.isin(rows, self.r_peak[self.type == "S"])
            columns = [self.record.samples(start, stop), beat, np.isin(rows, self.p_peak)]
            return np.column_stack(columns)[:, channels]

        marks = (Channel("beat", "code"), Channel("sinus_p", "code"))
        return replace(self.record, channels=(*leads, *marks), fetch=fetch)


def simulate_ecg(
    model: EcgModel,
    *,
    duration_s: float = 30.0,
    heart_rate_bpm: float | None = None,
    variability: float = 1.0,
    noise_mv: float = 0.0,
    wander_mv: float = 0.0,
    ectopy: float = 0.0,
    seed: int = 0,
    matrix: str = "dower",
    supraventricular: float = 0.0,
    breathing_ms: float = 0.0,
    mayer_ms: float = 0.0,
) -> Simulation:
    """Run a model, for 12 leads and the Frank leads, after chapter X of Yang (2009).

    The record's samples are computed as they are read, so it may last for days.

    Parameters
    ----------
    model
        From `fit_ecg_model` or `load_ecg_model`.
    duration_s
        The record's length in seconds.
    heart_rate_bpm
        In beats a minute (default: the model's).
    variability
        Multiplies the intervals' relative spread.
    noise_mv, wander_mv
        Root mean squares of white noise and of baseline wander, in each independent lead.
    ectopy
        The share of beats that are ventricular. At 0.5 they alternate with the others.
    seed
        The same seed gives the same result.
    matrix
        `dower` for Dower's, or `fitted` for the patient's own.
    supraventricular
        The share of beats that come early from the atria.
    breathing_ms, mayer_ms
        The amplitudes by which the intervals swing at 0.25 Hz and at 0.1 Hz.

    Returns
    -------
    Simulation
        The `record` in mV, and the truth about each beat.

    Examples
    --------
    >>> model = heartloop.load_ecg_model("healthy")
    >>> run = heartloop.simulate_ecg(model, heart_rate_bpm=75, variability=0)
    >>> round(float(run.rr_ms.mean()))
    800
    """
    settings = SimulationSettings(
        duration_s,
        heart_rate_bpm,
        variability,
        noise_mv,
        wander_mv,
        ectopy,
        seed,
        matrix,
        supraventricular,
        breathing_ms,
        mayer_ms,
    )
    if settings.matrix == "fitted" and model.lead_matrix is None:
        raise InputError(f"{model.name} has no 12 leads to fit a matrix to; use Dower's")
    fs, n = model.fs, round(settings.duration_s * model.fs)
    rr_ms = 60_000 / (settings.heart_rate_bpm or model.heart_rate_bpm)
    beats = schedule(model, settings, rr_ms)
    sinus, ectopic, r_peak = beats.due, beats.ventricular, beats.r_peak
    atrial, ventricular = sinus_waves(model, rr_ms, fs)
    size_mv = float(np.linalg.norm(ventricular.xyz, axis=1).max())
    usual = ~ectopic & ~beats.atrial
    trains = (
        (atrial, sinus[~beats.atrial & (model.rhythm != AF)]),
        # From low in the atria the P wave runs the other way.
        (replace(atrial, xyz=atrial.xyz * [0.5, -0.9, 0.5]), sinus[beats.atrial]),
        (pacing_spike(model, size_mv), r_peak[usual & (model.rhythm == PACED)]),
        (ventricular, r_peak[~ectopic]),
        (ectopic_wave(size_mv, rr_ms, fs), r_peak[ectopic]),
    )
    own = model.lead_matrix if settings.matrix == "fitted" else None
    fetch = _Synthesis(
        trains,
        resting_vector(model),
        DOWER if own is None else own,
        fs,
        settings,
        model.rhythm == AF,
    )
    inside = (r_peak >= 0) & (r_peak < n)
    p_offset = np.nan if model.timing.p_peak_s is None else round(model.timing.p_peak_s * fs)
    p_peak = (sinus + p_offset)[inside].astype(np.float64)
    p_peak[(p_peak < 0) | (p_peak >= n) | beats.atrial[inside]] = np.nan
    r_peak, types = (
        r_peak[inside],
        np.select([ectopic, beats.atrial], ["V", "S"], "P" if model.rhythm == PACED else "N")[
            inside
        ],
    )
    record = Record(
        f"{model.name}_simulated",
        fs,
        n,
        tuple(Channel(lead) for lead in (*TWELVE_LEADS, *FRANK_LEADS)),
        fetch,
        _annotations(r_peak / fs, types, p_peak / fs, model.rhythm),
        _comments(model, settings),
    )
    return Simulation(record, r_peak, types, p_peak)


def _annotations(
    r_s: Floats, types: NDArray[np.str_], p_s: Floats, rhythm: str
) -> dict[str, Annotations]:
    symbols, blank = tuple(np.where(types == "P", "/", types).tolist()), ("",) * len(r_s)
    labels = {"atr": Annotations(r_s, symbols, blank)}
    if rhythm == AF:
        labels["atr"] = Annotations(np.append(0, r_s), ("+", *symbols), ("(AFIB", *blank))
    known = np.isfinite(p_s)
    if known.any():
        notes = np.where(types[known] == "V", "hidden", "").tolist()
        labels["pwave"] = Annotations(p_s[known], ("p",) * len(notes), tuple(notes))
    return labels


def _comments(model: EcgModel, settings: SimulationSettings) -> tuple[str, ...]:
    origin = (
        f"Simulated by Heartloop from a model of {model.name}, with the {settings.matrix} matrix "
        f"and seed {settings.seed}. Not a recording of a patient."
    )
    invented = "The model is of one lead, which stands as lead II. The other leads are invented."
    return tuple(filter(None, (origin, invented * (model.source == "lag"), model.credit)))


@dataclass(frozen=True, eq=False)
class _Synthesis:
    """Computes any stretch of the record, always with the same result."""

    trains: tuple[tuple[Wave, Ints], ...]
    rest: Floats
    matrix: Floats
    fs: float
    settings: SimulationSettings
    fibrillating: bool

    def __call__(self, start: int, stop: int, channels: Sequence[int]) -> Floats:
        xyz = self._vector(start, stop)
        if self.fibrillating:
            xyz += fibrillatory_waves(np.arange(start, stop) / self.fs, self.settings.seed)
        independent = np.hstack([xyz @ self.matrix, xyz])
        if self.settings.noise_mv:
            independent += self.settings.noise_mv * self._noise(start, stop)
        if self.settings.wander_mv:
            independent += self.settings.wander_mv * self._wander(start, stop)
        # The other limb leads are derived last, so that noise obeys Einthoven's law too.
        return np.hstack([twelve_from_eight(independent[:, :8]), independent[:, 8:]])[:, channels]

    def _vector(self, start: int, stop: int) -> Floats:
        xyz = np.tile(self.rest, (stop - start, 1))
        for wave, peaks in self.trains:
            reach = np.array([start - len(wave.xyz) + 1, stop], dtype=np.int64) - wave.first
            for peak in peaks[slice(*np.searchsorted(peaks, reach))].tolist():
                at = peak + wave.first - start
                piece = wave.xyz[max(-at, 0) : len(xyz) - at]
                xyz[max(at, 0) : max(at, 0) + len(piece)] += piece
        return xyz

    def _noise(self, start: int, stop: int) -> Floats:
        blocks = [
            np.random.default_rng([self.settings.seed, 2, block]).normal(size=(_NOISE_BLOCK, 11))
            for block in range(start // _NOISE_BLOCK, (stop - 1) // _NOISE_BLOCK + 1)
        ]
        return np.vstack(blocks)[start % _NOISE_BLOCK :][: stop - start]

    def _wander(self, start: int, stop: int) -> Floats:
        rng = np.random.default_rng([self.settings.seed, 3])
        hz = rng.uniform(*_WANDER_HZ, _WANDER_TONES)
        mixture = rng.normal(size=(2 * _WANDER_TONES, 11))
        angles = 2 * np.pi * np.outer(np.arange(start, stop, dtype=np.int64) / self.fs, hz)
        tones = np.sqrt(2) * np.hstack([np.sin(angles), np.cos(angles)])
        return np.asarray(tones @ (mixture / np.linalg.norm(mixture, axis=0)))
