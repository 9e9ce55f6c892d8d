"""PTB-XL's ten-second strips: many patients' beats, labelled from each record's diagnosis."""

import ast
from dataclasses import dataclass
from functools import cache

import numpy as np

from engine.arrays import Floats, Ints
from engine.beats.cleaning import clean
from engine.beats.detection.r_peaks import detect
from engine.beats.table import Letters
from engine.signal.snippets import unit_shapes
from training import common

UNSURE = "?"
FS, BEFORE, AFTER = 250, 100, 150
_UNCLEAR = {"PAC", "BIGU", "TRIGU", "SVARR", "PRC(S)", "SVTAC", "PSVT", "AFLT", "3AVB"}


@dataclass(frozen=True, eq=False)
class Strip:
    """Twelve leads at 500 Hz. `beat` is the median at `FS` of the beats of its `kind`.

    That is `narrow`, `wide` (bundle branch block), `paced` or `ventricular`.
    """

    name: str
    x: Floats
    r_peak: Ints
    origin: Letters
    in_af: bool
    kind: str
    beat: Floats


@cache
def strips() -> list[Strip]:
    """The training records in which the origins are plain from the diagnosis."""
    found = []
    for path in common.records("ptbxl", held_out=False):
        row = common.ptbxl_rows()[path.name]
        codes = set(ast.literal_eval(row["scp_codes"]))
        clear = not (codes & _UNCLEAR or row["extra_beats"])
        if (clear or "PVC" in codes) and (
            strip := _strip(path.name, common.read_signal(path)[0], codes)
        ):
            found.append(strip)
    return found


@cache
def median_beats(kind: str) -> list[Floats]:
    """Those of one kind. Narrow ones must be slow enough to stand alone."""
    return [e.beat for e in strips() if e.kind == kind and (len(e.r_peak) < 14 or kind != "narrow")]


def _strip(name: str, x: Floats, codes: set[str]) -> Strip | None:
    r_peak = detect(ecg := clean(x[:, [1, 6, 10]], 500))
    if len(r_peak) < 6:
        return None
    shapes = unit_shapes(ecg.table.take(r_peak[:, None] + np.arange(-40, 40), axis=0, mode="clip"))
    rr = np.diff(r_peak, prepend=np.nan)
    early = rr < 0.9 * np.nanmedian(rr[:-1] + rr[1:]) / 2
    likeness = shapes @ unit_shapes(np.median(shapes[~early], axis=0)[None, :, None])[0]
    origin = np.where(likeness > 0.8, "P" if "PACE" in codes else "N", UNSURE)
    kind = "paced" if "PACE" in codes else "wide" if codes & {"CLBBB", "CRBBB"} else "narrow"
    chosen = origin != UNSURE
    if "PVC" in codes:
        kind, chosen = "ventricular", early & (likeness < 0.6)
        origin = np.where(chosen, "V", np.where(early, UNSURE, origin))
    elif chosen.mean() < 0.8 or (kind == "paced" and early.mean() > 0.2):
        return None
    centres = r_peak[chosen & (r_peak >= 2 * BEFORE) & (r_peak < len(x) - 2 * AFTER)]
    if not len(centres):
        return None
    beats = x[centres[: 1 if "PVC" in codes else None, None] + 2 * np.arange(-BEFORE, AFTER)]
    beat = np.median(beats - np.median(beats, axis=1, keepdims=True), axis=0)
    return Strip(name, x.astype(np.float32), r_peak, origin, "AFIB" in codes, kind, beat)
