"""What a user must know about a beat table before trusting numbers from it."""

import numpy as np

from engine.beats.table import NORMAL, PACED, BeatTable
from engine.beats.timeline import AF, EPISODE_KINDS, NO_INTERVALS, NOISE, UNREADABLE, VF, covered_s
from engine.signal.windows import running_quantile

_WORTH_SAYING = 0.05
_FASTEST_MS = 197  # 300 a minute, and a little for jitter.


def percent(share: float) -> str:
    """Never 0% for some, nor 100% for less than all."""
    if 1e-9 < share < 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"


def left_out(table: BeatTable) -> str:
    """The sentence that goes with measures of the waveform, which skip what cannot be read."""
    shares = {EPISODE_KINDS[kind]: table.share([kind]) for kind in NO_INTERVALS}
    reasons = [f"{percent(share)} {kind}" for kind, share in shares.items() if share > 1e-4]
    if not reasons:
        return "The measures rest on the whole window."
    rest = percent(max(1 - sum(shares.values()), 0))
    return f"The measures rest on {rest} of the window. Left out: {', '.join(reasons)}."


def table_notices(table: BeatTable) -> tuple[str, ...]:
    if table.noise_share > 0.999 and table.share([NOISE]):
        return (
            "No ECG can be read here: the signal is noise, or is no ECG. It has no intervals and "
            "gets no verdict on its rhythm. A heart too fast to follow, at over 300 a minute, "
            "can look the same.",
        )
    notices = []
    if stray_s := table.stray_edits_s:
        count = "One edit names" if len(stray_s) == 1 else f"{len(stray_s):,} edits name"
        notices.append(f"{count} no beat here, the first at {min(stray_s):.3f} s, and did nothing.")
    if vf := table.share([VF]):
        notices.append(
            f"Ventricular flutter or fibrillation seems to fill {percent(vf)} of the window. No "
            "beats are counted there."
        )
    if table.share([AF]):
        evidence = "by its intervals alone, " if table.waves is None else ""
        notices.append(
            f"Of the usable time, {evidence}{percent(table.af_burden)} looks like atrial "
            "fibrillation. N-N and P-P leave it out."
        )
    if len(table) < 2:
        return (*notices, f"An interval needs two beats, and the window has {len(table)}.")
    usual_ms = 1000 * running_quantile(np.diff(table.times_s), 8)
    if racing := int(np.sum(usual_ms < _FASTEST_MS)):
        notices.append(
            f"For {racing:,} beats the rate is over 300 a minute, too fast to follow for sure. "
            "Beats may be missed there, and their origins and waves may be wrong. Check the "
            "sampling rate."
        )
    if table.noise_share >= _WORTH_SAYING:
        notices.append(
            f"Noise and gaps hide {percent(table.noise_share)} of the window. "
            "No interval spans them."
        )
    start_s, end_s = np.array(table.window_s)
    in_lead = covered_s(table.lead_noise, UNREADABLE, start_s, end_s) / (end_s - start_s)
    if table.lead_is_off:
        notices.append("This lead holds no signal here. Another one has beats.")
    elif (elsewhere := float(in_lead) - table.noise_share) >= _WORTH_SAYING:
        notices.append(
            f"For {percent(elsewhere)} of the window this lead cannot be read, and the beats come "
            "from another."
        )
    if (paced := float(np.mean(table.origin == PACED))) >= _WORTH_SAYING:
        notices.append(f"Of the beats, {percent(paced)} seem paced. N-N leaves them out.")
    if table.waves is None and not table.labelled:
        notices.append(_unlabelled(int((table.origin != NORMAL).sum())))
    return tuple(notices)


def _unlabelled(odd: int) -> str:
    unknown = "The beats have no labels, so the ventricular ones are unknown."
    beats = "one beat that is" if odd == 1 else f"{odd} beats that are"
    return f"{unknown} N-N leaves out the {beats} out of time." if odd else unknown
