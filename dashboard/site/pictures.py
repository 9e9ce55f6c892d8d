"""Pictures of the samples, shown before Python has started."""

import base64
import json
import struct
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from dashboard.session.library import OPENING_START_S
from dashboard.settings.recurrence import RecurrenceSettings
from engine.arrays import Floats
from engine.cohort.features.table import SIMULATED, read_feature_table
from engine.datasets.samples import DEFAULT_SAMPLE, SAMPLES, load_sample
from engine.recurrence.plot import RecurrencePlot, recurrence_plot
from engine.simulator.presets import load_ecg_model
from engine.simulator.simulation import simulate_ecg
from engine.steps import finish
from engine.vcg.trajectory import vcg_trajectory

_WINDOW_S = 6
_TRACE_S = 5
_INK = "#2b83c6"
_PREVIEW_PX = 720
_PREVIEW_SAMPLES = 1440


def draw_pictures(folder: Path) -> None:
    """Write poster.json for static/site/poster.js, and the previews that static/embed.js names."""
    record = load_sample(DEFAULT_SAMPLE)
    signal = record.signal(start_s=OPENING_START_S, duration_s=_WINDOW_S)
    settings = replace(RecurrenceSettings().to_engine(), backend="numpy")
    plot = recurrence_plot(signal, settings)
    drawings = _drawings(signal, plot)
    poster = {
        "png": base64.b64encode(_png(plot, plot.n)).decode(),
        "signal": np.round(signal[: plot.n] * 200).astype(int).tolist(),
        "fs": record.fs,
        "startS": OPENING_START_S,
        "states": plot.n,
        "caption": f"While you wait: the recurrence plot of an ECG ({record.name}). A dot marks "
        "two moments at which the heart was in nearly the same state. Drag to pan, scroll to zoom.",
        "tabs": list(drawings),
    }
    (folder / "poster.json").write_text(json.dumps(poster, separators=(",", ":")))
    previews = folder / "previews"
    previews.mkdir()
    (previews / "recurrence.png").write_bytes(_png(plot, _PREVIEW_PX))
    for key in SAMPLES:
        start = load_sample(key).signal()[:_PREVIEW_SAMPLES]
        trace = signal if key == DEFAULT_SAMPLE else load_sample(key).signal(duration_s=_TRACE_S)
        (previews / f"records-{key}.svg").write_bytes(_trace(trace))
        other = plot if key == DEFAULT_SAMPLE else recurrence_plot(start, settings)
        (previews / f"recurrence-{key}.png").write_bytes(_png(other, _PREVIEW_PX))
    for tab, drawing in drawings.items():
        (previews / f"{tab}.svg").write_bytes(drawing)


def _drawings(signal: Floats, plot: RecurrencePlot) -> dict[str, bytes]:
    """A figure of each tab's own, but for the recurrence plot."""
    frontal = vcg_trajectory(load_sample("ecg12"), duration_s=3).xyz[:, :2] * [1, -1]
    counts = finish(plot.rqa_steps()).diagonal_histogram
    lengths = np.flatnonzero(counts[1:]) + 1
    model = load_ecg_model("healthy")
    leads = simulate_ecg(model, duration_s=5).record.samples(0, None)[::4, :6].T
    times = np.linspace(0, 16, leads.shape[1])
    rr_ms = simulate_ecg(model, duration_s=120, ectopy=0.05).rr_ms
    lorenz = load_sample("lorenz").signal()[:3000]
    features = read_feature_table(SIMULATED).columns(["r_mag", "rt_ang"])
    return {
        "records": _trace(signal),
        "rqa": _svg(_widened(np.log(np.column_stack([lengths, counts[lengths]]))), dots=True),
        "vcg": _svg(frontal),
        "simulator": _svg(*(np.column_stack([times, x - 2 * row]) for row, x in enumerate(leads))),
        "rhythm": _trace(rr_ms),
        "dynamics": _svg(np.column_stack([lorenz[:-8], lorenz[8:]])),
        "cohort": _svg(_widened(features), dots=True),
    }


def _widened(points: Floats) -> Floats:
    """Points whose two axes have different units, in a box of three by two."""
    scaled: Floats = points * [3, 2] / (np.nanmax(points, axis=0) - np.nanmin(points, axis=0))
    return scaled


def _png(plot: RecurrencePlot, side_px: int) -> bytes:
    """Ink where pairs recur, on a clear ground that suits both themes."""
    inked = finish(plot.image_steps(width=side_px, height=side_px)).values[::-1] >= 0.25
    rows = np.pad(np.packbits(inked, axis=1), ((0, 0), (1, 0)))  # Each starts with filter type 0.
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", inked.shape[1], inked.shape[0], 1, 3, 0, 0, 0),
        b"PLTE": 2 * bytes.fromhex(_INK[1:]),
        b"tRNS": b"\0",
        b"IDAT": zlib.compress(rows.tobytes(), 9),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        for kind, data in chunks.items()
    )


def _trace(signal: Floats) -> bytes:
    return _svg(np.column_stack([np.linspace(0, 3 * np.ptp(signal), len(signal)), signal]))


def _svg(*curves: Floats, dots: bool = False) -> bytes:
    """Curves through (x, y) points, with y upwards, or the points alone."""
    flipped = [curve[np.isfinite(curve).all(axis=1)] * [1, -1] for curve in curves]
    every = np.vstack(flipped)
    corner, scale = every.min(axis=0), 1000 / np.ptp(every, axis=0).max()
    width, height = np.ptp(every, axis=0) * scale + 20
    path = "".join(
        f"{'M' if dots or not index else 'L'}{x:.1f},{y:.1f}{'h0' * dots}"
        for curve in flipped
        for index, (x, y) in enumerate((curve - corner) * scale + 10)
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.0f} {height:.0f}">'
        f'<path d="{path}" fill="none" stroke="{_INK}" stroke-width="{8 if dots else 1.5}" '
        'stroke-linejoin="round" stroke-linecap="round" vector-effect="non-scaling-stroke"/></svg>'
    ).encode()
