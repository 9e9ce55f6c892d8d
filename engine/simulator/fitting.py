"""Fit the simulator's model to a record."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.beats.memory import remembering
from engine.errors import InputError
from engine.phase.poincare import sample_at
from engine.record.edits_file import EditsSource, with_edits
from engine.record.record import Record
from engine.results import AnalysisResult
from engine.simulator.basis import TURN, RadialBasis, fit_basis, r_squared
from engine.simulator.cycles import Cycles, cut_cycles, sinus_intervals_ms
from engine.simulator.model import (
    AF,
    CENTRES_RANGE,
    DEFAULT_CENTRES,
    RATE_RANGE_HZ,
    SINUS,
    EcgModel,
)
from engine.simulator.weibull import fit_weibull
from engine.steps import Steps, finish, part
from engine.vcg.features import intervals_ms
from engine.vcg.leads import DOWER, eight_lead_channels
from engine.vcg.source import VcgSource, requested_source
from engine.vcg.trajectory import VcgTrajectory, blocks, level, trajectory_steps

_PLACING_DELAY_S = 0.012
# A normal heart's main QRS direction, and the direction in which its loop opens: the first forces
# point ahead and to the left of the later ones.
_HEART_AXIS = np.array([0.8, 0.6, 0.05])
_OPENING = np.array([0.15, 0.0, -0.55])


@dataclass(frozen=True, eq=False)
class ModelFit(AnalysisResult):
    """A model, and what it was fitted to. `ensemble` has shape (cycles, phases, 3)."""

    model: EcgModel
    trajectory: VcgTrajectory
    cycles: Cycles
    ensemble: Floats
    intervals_ms: Floats


def fit_ecg_model(
    record: Record,
    *,
    source: str | None = None,
    channel: str | int | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    centres: int = DEFAULT_CENTRES,
    edits: EditsSource = None,
) -> EcgModel:
    """Fit radial basis functions to a window's mean beat, and a Weibull law to its intervals.

    After chapter X of Yang (2009). The intervals come from the whole window, and the beat from the
    two minutes or so of it with most regular beats. A lone lead becomes the model's lead II, and
    the other leads are invented.

    Parameters
    ----------
    record
        From `read`, or `Record.from_array`.
    source, channel
        As in `vcg_trajectory`.
    start_s, duration_s
        The window, in seconds from the record's start (default: all of it).
    centres
        How many radial basis functions.
    edits
        The path of an edits file, or its content as a dictionary.

    Returns
    -------
    EcgModel
        What `simulate_ecg` takes.

    Examples
    --------
    >>> heartloop.fit_ecg_model(heartloop.read("sample:ecg12")).r2 > 0.99
    True
    """
    record = with_edits(record, edits)
    chosen = requested_source(record, source, channel, None, start_s)
    steps = fit_steps(record, chosen, start_s=start_s, duration_s=duration_s, centres=centres)
    return finish(steps).model


def fit_steps(
    record: Record,
    source: VcgSource,
    *,
    start_s: float = 0.0,
    duration_s: float | None = None,
    centres: int = DEFAULT_CENTRES,
) -> Steps[ModelFit]:
    require_ecg(record, source)
    record = remembering(record)
    intervals, every, best, most = [], [], None, -1
    for first_s, length_s, before, after in blocks(record, start_s, duration_s):
        steps = trajectory_steps(record, source, start_s=first_s, duration_s=length_s)
        path = yield from part(steps, before, after)
        intervals.append(sinus_intervals_ms(path))
        every.append(intervals_ms(path))
        if len(intervals[-1]) > most:
            best, most = path, len(intervals[-1])
    assert best is not None  # Every window has a block.
    try:
        return _fit(
            record, place_in_body(best), np.concatenate(intervals), np.concatenate(every), centres
        )
    except InputError as error:
        raise InputError(f"{record.name}: {error}") from None


def require_ecg(record: Record, source: VcgSource) -> None:
    if not source.is_ecg:
        raise InputError(f"{record.name} is no ECG, and the simulator models nothing else")


def refitted(fit: ModelFit, centres: int) -> ModelFit:
    """The same mean beat with another number of centres."""
    if centres == len(fit.model.basis.weights):
        return fit
    basis, r2 = _basis(fit.cycles.phase_rad, fit.ensemble.mean(axis=0), centres)
    return dataclasses.replace(fit, model=dataclasses.replace(fit.model, basis=basis, r2=r2))


def with_centres(model: EcgModel, centres: int | None) -> EcgModel:
    """The model's own beat, fitted again with another number of centres.

    The new R² is against the record's mean beat, taking the two fits' errors to be independent.
    """
    if centres is None or centres == len(model.basis.weights):
        return model
    phase_rad = np.linspace(0, TURN, 1200)
    basis, r2 = _basis(phase_rad, model.basis(phase_rad), centres)
    return dataclasses.replace(model, basis=basis, r2=model.r2 * r2)


def place_in_body(path: VcgTrajectory) -> VcgTrajectory:
    """Give a lone lead plausible anatomical axes; other trajectories have their own.

    The lead itself runs along a normal heart axis, and its change over ±12 ms opens the loop in a
    direction that lead II cannot see. So Dower's lead II is the recorded lead, exactly, and the
    other eleven leads are invented.
    """
    if path.source.anatomical:
        return path
    lead, lead_ii = path.xyz[:, 0], DOWER[:, 1]
    rows, delay = np.arange(len(lead)), _PLACING_DELAY_S * path.fs
    change = np.interp(rows + delay, rows, lead) - np.interp(rows - delay, rows, lead)
    axis = _HEART_AXIS / (_HEART_AXIS @ lead_ii)
    opening = _OPENING - lead_ii * (_OPENING @ lead_ii) / (lead_ii @ lead_ii)
    source = dataclasses.replace(path.source, delay_samples=0)
    xyz = np.outer(lead, axis) + np.outer(change, opening)
    return dataclasses.replace(path, xyz=xyz, source=source)


def _fit(
    record: Record, path: VcgTrajectory, sinus_ms: Floats, every_ms: Floats, centres: int
) -> ModelFit:
    cycles = cut_cycles(path)
    ensemble = sample_at(path.xyz, cycles.rows)
    mean = ensemble.mean(axis=0)
    basis, r2 = _basis(cycles.phase_rad, mean, centres)
    rhythm = AF if path.table is not None and path.table.af_burden > 0.5 else SINUS
    model = EcgModel(
        name=record.name,
        source=path.source.name,
        fs=min(path.fs, RATE_RANGE_HZ[1]),
        basis=basis,
        timing=dataclasses.replace(cycles.timing, p_peak_s=None) if rhythm == AF else cycles.timing,
        intervals=fit_weibull(sinus_ms),
        # Beats of every type set the rate. A pause of three beats is a stretch of lost signal.
        rr_mean_ms=float(every_ms[every_ms < 3 * np.median(sinus_ms)].mean()),
        r2=r2,
        lead_matrix=_lead_matrix(record, path, cycles.rows, mean),
        rhythm=rhythm,
    )
    return ModelFit(model, path, cycles, ensemble, sinus_ms)


def _lead_matrix(record: Record, path: VcgTrajectory, rows: Floats, mean: Floats) -> Floats | None:
    """Regress the eight leads' mean beat on the vector's (Yang, 2009, equation 10-12)."""
    eight = eight_lead_channels(record)
    if eight is None or path.beats is None or not path.source.anatomical:
        return None
    leads = record.samples(path.start, path.start + len(path.xyz), eight[0]) @ eight[1]
    stack = sample_at(level(leads, path.beats), rows)
    stack = stack[np.isfinite(stack).all(axis=(1, 2))]
    return np.linalg.lstsq(mean, stack.mean(axis=0), rcond=1e-3)[0] if len(stack) else None


def _basis(phase_rad: Floats, beat: Floats, centres: int) -> tuple[RadialBasis, float]:
    low, high = CENTRES_RANGE
    if not low <= centres <= high:
        raise InputError(f"the number of centres must be from {low} to {high}, not {centres}")
    basis = fit_basis(phase_rad, beat, centres)
    return basis, r_squared(beat, basis(phase_rad))
