"""The settings of the Dynamics tab's three views."""

import param

from engine.change.detection import MAX_BITS, ChangeSettings
from engine.datasets.noisy_lorenz import SNR_LEVELS_DB
from engine.forecasting.forecast import MAX_HORIZON, MAX_NEIGHBOURS, MAX_PAST
from engine.wavelets.families import MAX_DEGREE, TITLES
from engine.wavelets.matching import MAX_MOMENTS

_USUAL = ChangeSettings()


class DynamicsSettings(param.Parameterized):
    view = param.Selector(
        label="View",
        objects={"Change": "change", "Matched wavelet": "wavelet", "Forecast": "forecast"},
        doc="Find where the dynamics change, match a wavelet to the beats, or forecast.",
    )

    # Change
    reference_record = param.String("", doc="The reference's record by key; empty for this one.")
    reference_start_s = param.Number(
        0.0,
        bounds=(0, 1e8),
        label="Reference (s)",
        doc="Where the reference stretch starts; you can also drag it on the plot.",
    )
    reference_s = param.Number(
        _USUAL.reference_s,
        bounds=(0.1, 600),
        label="Lasting (s)",
        doc="How long the reference stretch is; you can also drag its edges.",
    )
    mesh = param.Selector(
        label="Mesh",
        objects={"Quadtree": "quadtree", "Uniform": "uniform"},
        doc="The mesh whose distance gives the events.",
    )
    baseline = param.Selector(
        label="Baseline",
        objects={"Remove": "remove", "Keep": "keep"},
        doc="Keeping it gives the published method, which reacts to wander more than to shape.",
    )
    threshold = param.Number(
        None,
        bounds=(0, 1),
        step=0.01,
        label="Threshold",
        doc="Peaks above it are events; drag its line, or leave it empty to have it chosen.",
    )
    measure = param.Selector(
        label="Distance",
        objects={
            "To suit the baseline": "auto",
            "Hellinger": "hellinger",
            "Correlation": "correlation",
        },
        doc="How two attractors are compared; the paper's is the correlation.",
    )
    window_s = param.Number(
        _USUAL.window_s,
        bounds=(0.1, 120),
        label="Window (s)",
        doc="The length of the sliding stretch that is compared with the reference.",
    )
    step_s = param.Number(
        _USUAL.step_s, bounds=(0.1, 600), label="Step (s)", doc="How far the window slides."
    )
    delay_ms = param.Number(
        _USUAL.delay_ms,
        bounds=(0.1, 10_000),
        label="Delay (ms)",
        doc="The lag between the attractor's two coordinates.",
    )
    bits = param.Integer(
        _USUAL.bits,
        bounds=(2, MAX_BITS),
        label="Bits",
        doc="The uniform mesh has 2 to this power bins a side, and no quadtree cell is finer.",
    )
    event = param.Integer(
        1,
        bounds=(1, 1_000_000),
        label="Event",
        doc="The rank of the event whose attractor is shown.",
    )

    # Matched wavelet
    section_angle_deg = param.Number(
        None,
        bounds=(0, 360),
        label="Angle (°)",
        doc="The direction in which the Poincaré section is crossed; empty is automatic.",
    )
    section_level = param.Number(
        None,
        bounds=(-100, 100),
        step=0.05,
        label="Level",
        doc="The section's place, from 0 at the median state to 1 at the rim; empty is automatic.",
    )
    degree = param.Integer(
        None,
        bounds=(1, MAX_DEGREE),
        label="Degree",
        doc="The degree of the wavelet's polynomial; empty takes that of the lowest entropy.",
    )
    moments = param.Integer(
        2,
        bounds=(1, MAX_MOMENTS),
        label="Zero moments",
        doc="How many of the wavelet's moments vanish, its mean among them.",
    )
    wavelet_delay = param.Integer(
        None,
        bounds=(1, 10_000),
        label="Delay (samples)",
        doc="The lag between the attractor's two coordinates; leave it empty to have it chosen.",
    )
    scalogram = param.Selector(
        label="Scalogram of",
        objects={title: key for key, title in TITLES.items()},
        doc="The wavelet whose transform is shown.",
    )

    # Forecast
    series = param.Selector(
        label="Series",
        objects={
            "The current signal": "lead",
            "R-R intervals": "rr",
            "N-N intervals": "nn",
            "P-P intervals": "pp",
            "Lorenz, as published": "lorenz",
        },
        doc="What is forecast: the window's samples, a tachogram, or the published test series.",
    )
    whole_record = param.Boolean(
        True, label="Whole record", doc="Take the beats of the whole record, not just the window's."
    )
    snr_db = param.Number(
        SNR_LEVELS_DB[0],
        bounds=(0, 100),
        label="SNR (dB)",
        doc="The Lorenz series' signal-to-noise ratio; Yang's (2009) run from 7.37 to 21.35.",
    )
    seed = param.Integer(
        0, bounds=(0, 2**31 - 1), label="Seed", doc="Each seed gives another Lorenz series."
    )
    shuffled = param.Boolean(
        True,
        label="Shuffled",
        doc="Cut the Lorenz series at random and reorder the pieces, to make it nonstationary.",
    )
    horizon = param.Integer(
        None,
        bounds=(1, MAX_HORIZON),
        label="Steps ahead",
        doc="How far each forecast reaches; empty is 50 ms of a signal, or else 5 steps.",
    )
    origin_percent = param.Number(
        None,
        bounds=(0, 100),
        softbounds=(0, 100),
        step=0.1,
        label="Forecast shown (%)",
        doc="Which of the forecasts is drawn, from first to last; you can also click the series.",
    )
    segments = param.Boolean(
        True,
        label="Match within segments",
        doc="Look for neighbours of the present segment alone, back to the last edge.",
    )
    past = param.Integer(
        None,
        bounds=(1, MAX_PAST),
        label="Past (values)",
        doc="How many values every model learns from; empty is half, and at most 4000.",
    )
    neighbours = param.Integer(
        None,
        bounds=(2, MAX_NEIGHBOURS),
        label="Neighbours",
        doc="The size of each ensemble; leave it empty to have it chosen on the past.",
    )
    forecast_dim = param.Integer(
        2,
        bounds=(1, 50),
        label="Dimension",
        doc="How many values make a state of the distance plot.",
    )
    forecast_delay = param.Integer(
        1, bounds=(1, 1000), label="Delay (steps)", doc="The step between the values of a state."
    )
