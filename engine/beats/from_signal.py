"""The beat table of some minutes of a waveform."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Bools, Floats, Ints
from engine.beats.analysis import Beats
from engine.beats.cleaning import CleanEcg, clean
from engine.beats.episodes import atrial_evidence, find_af
from engine.beats.flat_lines import lead_samples
from engine.beats.leads import detect_in_best_lead, gaps, judge, one_lead
from engine.beats.origins import beat_shapes, classify_origins_steps
from engine.beats.stretches import stretches
from engine.beats.table import NORMAL, SUPRAVENTRICULAR, BeatTable, intervals_before_ms
from engine.beats.timeline import (
    AF,
    NO_INTERVALS,
    Episode,
    episodes_of,
    flattened,
    overlapping,
    runs,
)
from engine.beats.waves.delineation import MARKS, delineate_steps
from engine.record.record import Record
from engine.steps import Steps, part

Rows = NDArray[np.float32]


def signal_table_steps(
    record: Record, leads: list[int], start: int, stop: int, given_s: Floats | None = None
) -> Steps[BeatTable]:
    """The table of samples `start` to `stop`.

    Beats at `given_s` are taken as they are: they get their waves and AF, and the origin N.
    """
    fs = record.require_fs()
    found: list[tuple[Beats, Floats, Ints]] = []
    shapes: list[Rows] = []
    evidence: list[Rows] = []
    episodes: list[Episode] = []
    lead_noise: list[Episode] = []
    motion: list[Episode] = []
    for stretch in stretches(partial(lead_samples, record, leads), fs, start, stop, 1):
        done, goal = (0.9 * (at - start) / max(stop - start, 1) for at in stretch.span)
        ecg = whole = clean(stretch.table, fs)
        origin_s, standard = stretch.origin / fs, None
        yield done
        if given_s is None:
            judged = judge(whole)
            ecg, here, in_lead = judged.ecg, judged.episodes, judged.lead_noise
            standard = judged.standard
            motion += stretch.own_episodes(judged.motion, fs)
            yield done
            r_peak, times_s, serving = detect_in_best_lead(ecg, whole)
            earlier = found[-1][0].r_peak if found else r_peak[:0]
            own, times_s = stretch.claims(r_peak + stretch.origin, earlier), times_s + origin_s
        else:
            here = in_lead = gaps(ecg)
            every = np.round(given_s * fs).astype(np.int64)
            near = (every >= stretch.origin) & (every < stretch.origin + len(ecg.table))
            r_peak, times_s = every[near] - stretch.origin, given_s[near]
            serving = ecg.recorded[r_peak].argmax(axis=1).astype(np.int64)
            own = (every[near] >= stretch.start) & (every[near] < stretch.stop)
        episodes += stretch.own_episodes(here, fs)
        lead_noise += stretch.own_episodes(in_lead, fs)
        waves = yield from part(_waves_steps(ecg, r_peak, serving), done, goal)
        found.append((waves.select(own).shifted(stretch.origin), times_s[own], serving[own]))
        if (kept := own[read := serving >= 0]).any():
            evidence.append(atrial_evidence(ecg, r_peak[read], standard)[kept])
            if given_s is None:
                shapes.append(beat_shapes(ecg, r_peak[read])[kept])
        yield goal
    window_s = (start / fs, stop / fs)
    times_s = np.concatenate([each[1] for each in found])
    serving = np.concatenate([each[2] for each in found])
    table = BeatTable(
        window_s,
        times_s,
        np.full(len(times_s), NORMAL),
        np.zeros(len(times_s)),
        np.diff(serving, prepend=serving[:1]) == 0,  # Two leads time a beat a little differently.
        intervals_before_ms(times_s),
        flattened(episodes, *window_s),
        Beats.joined([each[0] for each in found]),
        lead_noise=flattened(lead_noise, *window_s),
        motion=flattened(motion, *window_s),
    )
    steps = interpret_steps(
        table,
        serving >= 0,
        np.concatenate(evidence) if evidence else None,
        np.concatenate(shapes) if shapes else None,
        classify=given_s is None,
    )
    table = yield from part(steps, 0.9, 1)
    yield 1.0
    return table


def interpret_steps(
    table: BeatTable,
    read: Bools,
    evidence: Rows | None = None,
    shapes: Rows | None = None,
    *,
    classify: bool = True,
) -> Steps[BeatTable]:
    """The table with AF and origins, from the beats that could be `read`.

    The others are classified by their timing alone, in case the user takes them back from noise.
    """
    origin, doubt, trusted = table.origin.copy(), table.doubt.copy(), table.trusted.copy()
    episodes = list(table.episodes)
    for which in (read, ~read):
        if not which.any():
            continue
        beats = np.flatnonzero(which)
        times_s = table.times_s[beats]
        broken = (np.diff(beats, prepend=-2) > 1) | np.isnan(table.before_ms[beats])
        in_af = np.zeros(len(beats), dtype=np.bool_)
        if which is read:
            broken[1:] |= overlapping(table.episodes, NO_INTERVALS, times_s[:-1], times_s[1:])
            in_af = find_af(times_s, evidence, broken)
            edges_s = [table.window_s[0], *(times_s[1:] + times_s[:-1]) / 2, table.window_s[1]]
            episodes += episodes_of(AF, np.array(edges_s)[runs(in_af)])
        yield 0.0
        if classify:
            known = shapes if which is read else None
            found = yield from classify_origins_steps(times_s, known, broken, in_af)
            # In AF no beat is early, since none is due.
            origin[beats] = np.where(
                in_af & (found.origin == SUPRAVENTRICULAR), NORMAL, found.origin
            )
            doubt[beats] = found.doubt
            trusted[beats] &= found.trusted
    in_order = flattened(episodes, *table.window_s)
    return replace(table, origin=origin, doubt=doubt, trusted=trusted, episodes=in_order)


def _waves_steps(ecg: CleanEcg, r_peak: Ints, serving: Ints) -> Steps[Beats]:
    """Each beat's marks, in the lead that serves it."""
    marks, read = np.full((len(MARKS), len(r_peak)), np.nan), serving >= 0
    for lead in np.unique(serving[read]).tolist():
        steps = delineate_steps(one_lead(ecg, lead), r_peak[read], serving[read] == lead)
        marks[:, serving == lead] = yield from steps
    return Beats.of(ecg.fs, r_peak, marks)
