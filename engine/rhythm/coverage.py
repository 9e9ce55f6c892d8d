"""How much of a window each series rests on, and why the rest is left out."""

from collections.abc import Mapping

import numpy as np

from engine.arrays import Floats
from engine.beats.notices import percent
from engine.beats.table import BeatTable
from engine.beats.timeline import AF, EPISODE_KINDS, NO_INTERVALS


def coverage(table: BeatTable, intervals_ms: Floats) -> float:
    """The share of the window's time that lies within the intervals."""
    length_ms = 1000 * (table.window_s[1] - table.window_s[0])
    return min(float(np.nansum(intervals_ms)) / length_ms, 1.0) if length_ms else 0.0


def basis(table: BeatTable, shares: Mapping[str, float]) -> str:
    """The sentences that go with a table of measures. `shares` are by the series' titles."""
    length_s = table.window_s[1] - table.window_s[0]
    used = ", ".join(f"{title} {percent(share)}" for title, share in shares.items())
    length = f"{length_s:.3g} s" if length_s < 999 else f"{length_s / 60:,.0f} min"
    sentences = [f"Share of the {length} that is measured: {used}."]
    lost = {EPISODE_KINDS[kind]: table.share([kind]) for kind in NO_INTERVALS}
    in_rr, in_nn, af = coverage(table, table.rr_ms), coverage(table, table.nn_ms), table.share([AF])
    lost["before the first or after the last beat of a stretch"] = 1 - in_rr - sum(lost.values())
    not_normal = {EPISODE_KINDS[AF]: af, "beside ectopic or doubtful beats": in_rr - in_nn - af}
    for opening, reasons in (("Left out", lost), ("N-N also leaves out", not_normal)):
        if words := [f"{percent(share)} {why}" for why, share in reasons.items() if share > 1e-4]:
            sentences.append(f"{opening}: {', '.join(words)}.")
    return " ".join(sentences)
