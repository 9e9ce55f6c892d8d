"""A record beside a simulation: in time, in frequency, in space and by their recurrences."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.arrays import Floats
from engine.errors import InputError
from engine.phase.poincare import sample_at
from engine.record.record import Record
from engine.recurrence.measures import RQA
from engine.recurrence.plot import plot_steps
from engine.recurrence.settings import RQASettings
from engine.recurrence.signals import Signals
from engine.results import AnalysisResult, Columns, as_rows
from engine.simulator.fitting import place_in_body, require_ecg
from engine.steps import Steps, finish, part
from engine.vcg.leads import standard_name
from engine.vcg.source import VcgSource, choose_source
from engine.vcg.trajectory import VcgTrajectory, trajectory_steps, usual_beats
from engine.vcg.vectors import median

LONGEST_S = 8.0
STATE_RATE_HZ = 250.0
RADIUS_SHARE = 0.1
_SPECTRUM_S = 30
_FRAME_S = 2.0
_PIXELS = 250


@dataclass(frozen=True, eq=False)
class ComparedSignal:
    """One of the two. `times_s` count from its first R peak; `power` is in mV²/Hz."""

    lead: str
    times_s: Floats
    lead_mv: Floats
    hz: Floats
    power: Floats
    xyz: Floats
    rqa: RQA
    recurrences: Floats


@dataclass(frozen=True, eq=False)
class SimulationComparison(AnalysisResult):
    """`duration_s` is the length of both trajectories, and of their recurrence plots."""

    real: ComparedSignal
    simulated: ComparedSignal
    duration_s: float

    def _table(self) -> Columns:
        sides = {"real": self.real, "simulated": self.simulated}
        return as_rows({"signal": key} | each.rqa.measures() for key, each in sides.items())


def compare_simulation(
    record: Record, simulated: Record, *, channel: str | int | None = None, start_s: float = 0.0
) -> SimulationComparison:
    """A record beside a simulated one, as in chapter X of Yang (2009).

    Parameters
    ----------
    record
        From `read`, or `Record.from_array`.
    simulated
        The `record` of a `Simulation`.
    channel
        The lead to show (default: the first ECG lead).
    start_s
        Where in `record` to start, in seconds.

    Returns
    -------
    SimulationComparison
        `real.rqa` and `simulated.rqa` measure the two loops.

    Examples
    --------
    >>> record = heartloop.read("sample:ecg12")
    >>> twin = heartloop.simulate_ecg(heartloop.fit_ecg_model(record), duration_s=10)
    >>> heartloop.compare_simulation(record, twin.record).to_frame()["signal"].tolist()
    ['real', 'simulated']
    """
    index = record.channel_index(channel)
    source = choose_source(record, channel=index, start_s=start_s)
    return finish(compare_steps(record, source, simulated, channel=index, start_s=start_s))


def compare_steps(
    record: Record, source: VcgSource, simulated: Record, *, channel: int, start_s: float
) -> Steps[SimulationComparison]:
    """Put a record, from `start_s`, and a simulation through the same steps.

    Both trajectories are resampled to 250 Hz and share one radius, a tenth of the real one's
    longest vector. The lead is `channel` and its simulated namesake. A lone lead, or one with no
    namesake, is set beside lead II.
    """
    require_ecg(record, source)
    duration_s = min(LONGEST_S, record.duration_s - start_s, simulated.duration_s)
    namesake = standard_name(record.channels[channel].name) if source.anatomical else None
    lead = simulated.channel_index(namesake or "II")
    twin = choose_source(
        simulated, "frank" if source.anatomical else "lag", channel=lead, delay_samples=1
    )
    sides: list[ComparedSignal] = []
    radius = 0.0
    for each, recipe, index, first_s in (
        (record, source, channel, start_s),
        (simulated, twin, lead, 0),
    ):
        done = len(sides) / 2
        tracing = trajectory_steps(each, recipe, start_s=first_s, duration_s=duration_s)
        path = place_in_body((yield from part(tracing, done, done + 0.25)))
        radius = radius or RADIUS_SHARE * np.nan_to_num(np.linalg.norm(path.xyz, axis=1)).max()
        if not radius > 0:
            raise InputError(f"{record.name}: the window is flat, or holds only gaps")
        sides.append((yield from part(_side(each, index, path, radius), done + 0.25, done + 0.5)))
    return SimulationComparison(sides[0], sides[1], duration_s)


def power_density(x: Floats, fs: float) -> tuple[Floats, Floats]:
    """Welch's one-sided density, from half-overlapping Hann frames of 2 s that hold no gap."""
    width = min(round(_FRAME_S * fs), len(x))
    frames = sliding_window_view(x, width)[:: max(width - width // 2, 1)]
    frames = frames[np.isfinite(frames).all(axis=1)]
    hz = np.arange(width // 2 + 1, dtype=np.float64) * fs / width
    if not len(frames):
        return hz, np.full(len(hz), np.nan)
    taper = np.hanning(width + 1)[:-1]
    bins = np.fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * taper)
    power = (np.abs(bins) ** 2).mean(axis=0) / (fs * (taper @ taper))
    power[1 : (width + 1) // 2] *= 2
    return hz, power


def _side(
    record: Record, channel: int, path: VcgTrajectory, radius: float
) -> Steps[ComparedSignal]:
    n, fs = len(path.xyz), path.fs
    lead = record.signal(channel, start_s=path.start / fs, duration_s=_SPECTRUM_S)
    peaks = [] if path.beats is None else path.beats.r_peak[usual_beats(path)].tolist()
    times_s = (np.arange(n, dtype=np.float64) - (peaks[0] if peaks else 0)) / fs
    states = sample_at(path.xyz, np.arange(0, n - 1, fs / STATE_RATE_HZ, dtype=np.float64))
    signals = Signals.of(states, None, None)
    # Compiling numba's kernels would take longer than these small plots do.
    settings = RQASettings(dim=1, delay=1, radius=float(radius), backend="numpy")
    plot = yield from part(plot_steps(signals, signals.resolve(settings)), 0, 0.1)
    measures = yield from part(plot.rqa_steps(), 0.1, 0.6)
    image = yield from part(plot.image_steps(width=_PIXELS, height=_PIXELS), 0.6, 1)
    return ComparedSignal(
        record.channels[channel].name,
        times_s,
        lead[:n] - median(lead[:n]),
        *power_density(lead, fs),
        path.xyz,
        measures,
        image.values,
    )
