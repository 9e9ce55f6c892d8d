"""Which leads the beats are read from, and which of them serves at each moment."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.beats.cleaning import CleanEcg
from engine.beats.detection.r_peaks import detect
from engine.beats.detection.timing import fine_times_s
from engine.beats.episodes import StandardLeads, assess_signal
from engine.beats.timeline import GAP, NOISE, VF, Episode, episodes_of, runs
from engine.record.channel_names import bare_lead, names_ecg, names_lead
from engine.record.record import Record

_MOST_LEADS = 3
# Of the standard twelve these differ most, and show the P wave and a ventricular beat best.
_PREFERRED = ("II", "V1", "V5")
_HANDOVER_S = 0.15
_SAME_BEAT_S = 0.2
_ONE_HEART = 0.9


def ecg_leads(record: Record, channel: str | int | None = None) -> list[int]:
    """The chosen channel, and then the record's other ECG leads."""
    first = record.channel_index(channel)
    names = {i: each.name for i, each in enumerate(record.channels) if each.is_ecg and i != first}
    # Sleep studies hold many other voltages, but then they call their ECG by that name.
    by_name = any(names_ecg(each.name) for each in record.channels)
    return [first, *(i for i, name in names.items() if names_lead(name) or not by_name)]


def table_leads(record: Record, channel: str | int | None) -> list[int]:
    """The few of `ecg_leads` that the beat table reads."""
    first, *others = ecg_leads(record, channel)
    others.sort(key=lambda i: bare_lead(record.channels[i].name).upper() not in _PREFERRED)
    return [first, *others][:_MOST_LEADS]


@dataclass(frozen=True, eq=False)
class JudgedEcg:
    """A stretch in which only what can be read counts as `recorded`. Times are from its start."""

    ecg: CleanEcg
    episodes: list[Episode]
    lead_noise: list[Episode]
    motion: list[Episode]
    standard: StandardLeads


def gaps(ecg: CleanEcg) -> list[Episode]:
    return episodes_of(GAP, runs(np.asarray(~ecg.recorded.any(axis=1))) / ecg.fs)


def judge(ecg: CleanEcg) -> JudgedEcg:
    quality = assess_signal(ecg)
    places = np.arange(len(ecg.table), dtype=np.float64) / (quality.step_s * ecg.fs)
    lengths = np.diff(np.searchsorted(places, np.arange(len(quality.vf))), append=len(places))
    good = ecg.recorded & np.repeat(~quality.noisy, lengths, axis=1).T
    vf = np.repeat(quality.vf, lengths)

    def where(kind: str, flags: Bools) -> list[Episode]:
        return episodes_of(kind, runs(flags) / ecg.fs)

    # VF often drives a recorder off its scale, and goes on meanwhile.
    lost = where(GAP, ~ecg.recorded.any(axis=1) & ~vf)
    episodes = lost + where(VF, vf) + where(NOISE, np.asarray(~good.any(axis=1)))
    lead_noise = where(GAP, ~ecg.recorded[:, 0]) + where(NOISE, ~good[:, 0] & ~vf)
    motion = episodes_of(NOISE, np.asarray(runs(quality.motion[0]) * quality.step_s, np.float64))
    readable = replace(ecg, recorded=good & ~vf[:, None])
    return JudgedEcg(readable, episodes, lead_noise, motion, quality.leads)


def one_lead(ecg: CleanEcg, lead: int) -> CleanEcg:
    return replace(ecg, table=ecg.table[:, lead, None], recorded=ecg.recorded[:, lead, None])


def detect_in_best_lead(judged: CleanEcg, whole: CleanEcg) -> tuple[Ints, Floats, Ints]:
    """Each beat's R peak, its time, and the first lead that can be read there.

    Where none can, the lead is −1 and the peaks are those of the first lead as it is in `whole`.
    Other leads add to a readable one only by `_unseen`.
    """
    serving = _serving(judged)
    r_peak, times_s, leads = np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64)
    for lead in (*range(judged.table.shape[1]), -1):
        if not (serving == lead).any():
            continue
        ecg = one_lead(whole, 0) if lead < 0 else one_lead(judged, lead)
        found = detect(ecg)
        if not len(found) and 0 <= lead < judged.table.shape[1] - 1:
            others = judged.recorded & (np.arange(judged.table.shape[1]) != lead)
            return detect_in_best_lead(replace(judged, recorded=others), whole)
        found_s = fine_times_s(ecg, found)
        away_s = _from_nearest(times_s, found_s)
        same = np.abs(away_s) < _SAME_BEAT_S
        if same.any():  # The main deflection comes a little earlier or later in each lead.
            found_s = found_s - np.median(away_s[same])
        own = (serving[found] == lead) & ~same
        r_peak, times_s = np.append(r_peak, found[own]), np.append(times_s, found_s[own])
        order = np.argsort(r_peak)
        leads = np.append(leads, np.full(own.sum(), lead))[order]
        r_peak, times_s = r_peak[order], times_s[order]
    if judged.table.shape[1] >= _MOST_LEADS:
        found, found_s, seen_in = _unseen(judged, times_s)
        order = np.argsort(np.append(r_peak, found))
        r_peak, times_s = np.append(r_peak, found)[order], np.append(times_s, found_s)[order]
        leads = np.append(leads, seen_in)[order]
    return r_peak, times_s, leads


def _unseen(ecg: CleanEcg, known_s: Floats) -> tuple[Ints, Floats, Ints]:
    """Beats whose axis lies across the first lead, and which both other leads show.

    A file's columns need not be of one heart, so each must also show nearly all the known beats.
    """
    nothing = np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64)
    found, found_s = nothing[:2]
    for lead in (2, 1):
        other, earlier_s = one_lead(ecg, lead), found_s
        every = detect(other)
        every_s = fine_times_s(other, every)
        away_s = _from_nearest(every_s, known_s)
        shared = np.abs(away_s) < _SAME_BEAT_S
        new = np.abs(_from_nearest(known_s, every_s)) > _SAME_BEAT_S
        if lead == 1:
            new &= np.abs(_from_nearest(earlier_s, every_s)) < _SAME_BEAT_S / 2
        if not new.any() or shared.sum() <= _ONE_HEART * len(known_s):
            return nothing
        found, found_s = every[new], every_s[new] + np.median(away_s[shared])
    return found, found_s, np.ones(len(found), np.int64)


def _serving(ecg: CleanEcg) -> Ints:
    """At each sample the first good lead. One that is about to fail gives way, if another can."""
    serving = np.zeros(len(ecg.table), np.int64)
    if ecg.recorded[:, 0].all():
        return serving
    serving -= 1
    for reach in (0, round(_HANDOVER_S * ecg.fs)):
        for lead in reversed(range(ecg.table.shape[1])):
            good = ecg.recorded[:, lead].copy()
            for start, stop in runs(~good).tolist():
                good[max(start - reach, 0) : stop + reach] = False
            serving[good] = lead
    return serving


def _from_nearest(known_s: Floats, times_s: Floats) -> Floats:
    if not len(known_s):
        return np.full(len(times_s), np.inf)
    return np.asarray(times_s - known_s[np.searchsorted((known_s[1:] + known_s[:-1]) / 2, times_s)])
