"""What to know of the first signal of an analysis: its episodes, and what its measures rest on.

The beat finder loads on first use, since the opening plot must not wait for it.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from dashboard.tabs.common.recurrence.analysis import Origin, RecurrenceAnalysis
from engine.beats.timeline import AF, VF, Episode, flattened
from engine.steps import Steps

_RHYTHMS = {AF: "atrial fibrillation", VF: "ventricular flutter or fibrillation"}


@dataclass(frozen=True)
class WindowQuality:
    episodes: tuple[Episode, ...] = ()
    remark: str = ""


def quality_steps(analysis: RecurrenceAnalysis, *, rhythms: bool = False) -> Steps[WindowQuality]:
    """The lead's noise, and with `rhythms` the beat table's AF and VF too."""
    origin = analysis.origins[0]
    if analysis.series[0].fs is None:
        return WindowQuality(remark=analysis.series[0].basis)
    work = partial(_waveform_steps, origin, rhythms)
    return (yield from analysis.memo.steps(f"quality {rhythms}", origin, work))


def _waveform_steps(origin: Origin, rhythms: bool) -> Steps[WindowQuality]:
    yield 0.0
    from engine.beats.building import beat_table_steps, window_s
    from engine.beats.lead_noise import is_judged, lead_noise_steps, noise_shares, noise_warning

    where = (origin.record, origin.channel, origin.start_s, origin.duration_s)
    start_s, end_s = window_s(origin.record, origin.start_s, origin.duration_s)
    if rhythms and is_judged(origin.record, origin.channel):
        table = yield from beat_table_steps(*where)
        found = [*table.lead_noise, *(each for each in table.episodes if each.kind in (AF, VF))]
        episodes = flattened(found, start_s, end_s)
    else:
        episodes = yield from lead_noise_steps(*where)
    share = float(noise_shares(episodes, np.array([start_s]), end_s - start_s)[0])
    kinds = {each.kind for each in episodes}
    rhythm = [f"Hatched: detected as {name}." for kind, name in _RHYTHMS.items() if kind in kinds]
    return WindowQuality(episodes, " ".join([noise_warning(share), *rhythm]).strip())
