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
from engine.datasets.samples import DEFAULT_SAMPLE, SAMPLES, load_sample
from engine.recurrence.plot import RecurrencePlot, recurrence_plot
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
    poster = {
        "png": "data:image/png;base64," + base64.b64encode(_png(plot, plot.n)).decode(),
        "signal": np.round(signal[: plot.n] * 200).astype(int).tolist(),
        "fs": record.fs,
        "startS": OPENING_START_S,
        "states": plot.n,
        "caption": f"While you wait: the recurrence plot of an ECG ({record.name}). A dot marks "
        "two moments at which the heart was in nearly the same state. Drag to pan, scroll to zoom.",
    }
    (folder / "poster.json").write_text(json.dumps(poster, separators=(",", ":")))
    frontal = vcg_trajectory(load_sample("ecg12"), duration_s=3).xyz[:, :2] * [1, -1]
    previews = folder / "previews"
    previews.mkdir()
    (previews / "recurrence.png").write_bytes(_png(plot, _PREVIEW_PX))
    for key in SAMPLES:
        start = load_sample(key).signal()[:_PREVIEW_SAMPLES]
        trace = signal if key == DEFAULT_SAMPLE else load_sample(key).signal(duration_s=_TRACE_S)
        (previews / f"signal-{key}.svg").write_bytes(_trace(trace))
        other = plot if key == DEFAULT_SAMPLE else recurrence_plot(start, settings)
        (previews / f"recurrence-{key}.png").write_bytes(_png(other, _PREVIEW_PX))
    (previews / "signal.svg").write_bytes(_trace(signal))
    (previews / "loop.svg").write_bytes(_svg(frontal[np.isfinite(frontal).all(axis=1)]))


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


def _svg(points: Floats) -> bytes:
    """A curve through (x, y) points, with y upwards."""
    flipped = points * [1, -1]
    scaled = (flipped - flipped.min(axis=0)) * 1000 / np.ptp(points, axis=0).max() + 10
    width, height = scaled.max(axis=0) + 10
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in scaled)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.0f} {height:.0f}">'
        f'<polyline points="{path}" fill="none" stroke="{_INK}" stroke-width="1.5" '
        'stroke-linejoin="round" vector-effect="non-scaling-stroke"/></svg>'
    ).encode()
