"""How much of a window each series rests on, and why the rest is left out."""

from collections.abc import Mapping

import numpy as np

from engine.arrays import Floats
from engine.beats.notices import percent
from engine.beats.table import BeatTable
from engine.beats.timeline import AF, EPISODE_KINDS, NO_INTERVALS

SERIES = {"rr": "R-R", "nn": "N-N", "pp": "P-P"}
_OWN_CAUSES = {"nn": "beside ectopic or doubtful beats", "pp": "where no P wave is found"}
_LEAST_TOLD, _LEAST_EDGES_TOLD = 1e-4, 0.005


def coverage(table: BeatTable, intervals_ms: Floats) -> float:
    """The share of the window's time that lies within the intervals."""
    length_ms = 1000 * (table.window_s[1] - table.window_s[0])
    return min(float(np.nansum(intervals_ms)) / length_ms, 1.0) if length_ms else 0.0


def basis(table: BeatTable, shares: Mapping[str, float]) -> str:
    """The sentences that go with a table of measures. `shares` are the series' `coverage`."""
    length_s = table.window_s[1] - table.window_s[0]
    length = f"{length_s:.3g} s" if length_s < 999 else f"{length_s / 60:,.0f} min"
    shown = [key for key in shares if key != "pp" or table.waves is not None] or list(shares)
    used = ", ".join(f"{SERIES[key]} {percent(shares[key])}" for key in shown)
    return f"Share of the {length} that is measured: {used}. {left_out(table, shares)}".strip()


def left_out(table: BeatTable, shares: Mapping[str, float]) -> str:
    """Why the series in `shares` do not cover all of the window."""
    in_rr, af = coverage(table, table.rr_ms), table.share([AF])
    lost = {EPISODE_KINDS[kind]: table.share([kind]) for kind in NO_INTERVALS}
    if (edges := 1 - in_rr - sum(lost.values())) > _LEAST_EDGES_TOLD:
        lost["in unfinished intervals"] = edges
    sentences = [_sentence("Left out", lost)]
    for key, cause in _OWN_CAUSES.items():
        if key in shares and (key != "pp" or table.waves is not None):
            own = {EPISODE_KINDS[AF]: af, cause: in_rr - shares[key] - af}
            sentences.append(_sentence(f"{SERIES[key]} also leaves out", own))
    return " ".join(filter(None, sentences))


def _sentence(opening: str, causes: Mapping[str, float]) -> str:
    words = [f"{percent(share)} {why}" for why, share in causes.items() if share > _LEAST_TOLD]
    return f"{opening}: {', '.join(words)}." if words else ""
