"""Where one lead cannot be read, for analyses of the waveform that have no use for its beats."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from engine.arrays import Floats
from engine.beats.building import sections_of, window_s
from engine.beats.cleaning import LOWEST_FS, clean
from engine.beats.flat_lines import lead_samples
from engine.beats.leads import judge
from engine.beats.notices import percent
from engine.beats.review.applying import edited_episodes
from engine.beats.stretches import stretches
from engine.beats.timeline import UNUSABLE, Episode, covered_s, flattened
from engine.record.edits import Edits
from engine.record.record import Record
from engine.steps import Steps

NOISY_SHARE = 0.25
"""A window with more than this share of noise is marked as noisy."""


def is_judged(record: Record, lead: int) -> bool:
    """Only an ECG is: to the judge, any other signal would be noise."""
    return (record.fs or 0) >= LOWEST_FS and record.channels[lead].is_ecg


def lead_noise_steps(
    record: Record, channel: str | int | None, start_s: float = 0.0, duration_s: float | None = None
) -> Steps[tuple[Episode, ...]]:
    """The gaps, the noise and the excluded stretches."""
    lead, span_s = record.channel_index(channel), window_s(record, start_s, duration_s)
    found: list[Episode] = []
    if is_judged(record, lead):
        fs, (begin, end) = record.require_fs(), record.span(start_s, duration_s)
        fetch = partial(lead_samples, record, [lead])
        # Cut as for the beat table, so that the two judge the same stretches.
        for start, stop, first, last in sections_of(record, *span_s):
            for stretch in stretches(
                fetch, fs, first, last, 1, (max(start, begin), min(stop, end))
            ):
                yield max(stretch.start - begin, start - begin, 0) / max(end - begin, 1)
                own = stretch.own_episodes(judge(clean(stretch.table, fs)).lead_noise, fs)
                found += flattened(own, start / fs, stop / fs)
    return edited_episodes(tuple(found), record.edits or Edits(), span_s)


def noise_shares(episodes: Sequence[Episode], starts_s: Floats, length_s: float) -> Floats:
    """The share of each window that is noise, a gap or excluded."""
    return np.minimum(covered_s(episodes, UNUSABLE, starts_s, starts_s + length_s) / length_s, 1)


def noise_warning(share: float) -> str:
    """For measures that take the waveform as it is."""
    if not share > 0.01:
        return ""
    return f"Of this window, {percent(share)} is noise, a gap or excluded. The measures include it."
