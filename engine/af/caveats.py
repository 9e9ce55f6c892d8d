"""When AF termination gets no verdict, and when it gets one under a warning.

Each function takes the beat table of the last minute, which is what the verdicts rest on.
"""

from collections.abc import Iterator

import numpy as np

from engine.af.atrial import MINUTE_S
from engine.beats.notices import percent
from engine.beats.table import BeatTable
from engine.beats.timeline import AF, NO_INTERVALS, NOISE, UNREADABLE, VF, covered_s
from engine.errors import InputError

FAINT = 0.3
"""Below this `concentration` the frequency of drawn AF is wrong several times as often."""
_UNMISTAKABLE = 0.5
_WORTH_SAYING = 0.05
_LATE_S = 5.0


def require_readable(name: str, minute: BeatTable) -> None:
    where = "from {:.0f} to {:.0f} s".format(*minute.window_s)
    if minute.share([VF]):
        raise InputError(
            f"{name}: the signal {where} seems to hold ventricular flutter or fibrillation, so it "
            "gets no verdict on AF"
        )
    if (lost := minute.share(NO_INTERVALS)) > 0.5:
        cause = "is noise, or is no ECG" if minute.share([NOISE]) else "is missing or excluded"
        raise InputError(
            f"{name}: {percent(lost)} of the signal {where} {cause}, so it gets no verdict on AF"
        )


def require_readable_lead(name: str, minute: BeatTable, concentration: float) -> None:
    """Refuse a lead of noise, even if others give the beats. Plain atrial waves alone will do."""
    start_s, end_s = np.array(minute.window_s)
    lost = float(covered_s(minute.lead_noise, UNREADABLE, start_s, end_s) / (end_s - start_s))
    if lost > 0.5 and concentration < _UNMISTAKABLE:
        raise InputError(
            f"{name}: the chosen lead cannot be read for {percent(lost)} of the time from "
            f"{start_s:.0f} to {end_s:.0f} s, so it gets no verdict on AF; choose another, or all"
        )


def last_minute_s(start_s: float, end_s: float) -> tuple[float, float]:
    return max(start_s, end_s - MINUTE_S), end_s


def ends_in_af(table: BeatTable) -> bool:
    """Whether the verdicts mean anything. `table` may be longer than the last minute."""
    return bool(table.between(*last_minute_s(*table.window_s)).af_burden >= 0.5)


def warnings(minute: BeatTable, concentration: float) -> Iterator[str]:
    start_s, end_s = minute.window_s
    if not ends_in_af(minute):
        some = f", except for {percent(minute.af_burden)} of the time" if minute.af_burden else ""
        yield (
            f"This does not look like atrial fibrillation{some}. In any other rhythm the "
            "frequencies and verdicts mean nothing."
        )
    else:
        last_s = max(each.end_s for each in minute.episodes if each.kind == AF)
        if last_s < end_s - _LATE_S and minute.between(last_s, end_s).share(NO_INTERVALS) < 0.5:
            yield (
                f"The fibrillation seems to stop at {last_s:.0f} s. The verdicts mean something "
                "only for a window that ends within it."
            )
        if concentration < FAINT:
            yield "The atrial waves hardly stand out from the noise: their frequency may be wrong."
    if (lost := minute.share(NO_INTERVALS)) >= _WORTH_SAYING:
        yield (
            f"From {start_s:.0f} to {end_s:.0f} s, {percent(lost)} of the signal is left out as "
            "noise, missing or excluded."
        )
    if end_s - start_s < MINUTE_S - 1:
        yield "Both verdicts were made for a minute of ECG, and this window is shorter."
