"""Every measure of a rhythm in parts of its window: sliding windows, or named stretches."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from engine.errors import InputError
from engine.recurrence.settings import RQASettings
from engine.results import AnalysisResult, ResultList
from engine.rhythm.analysis import MEASURED_SERIES, Rhythm, series_hrv_steps
from engine.rhythm.coverage import SERIES, basis, coverage, left_out
from engine.rhythm.ectopy import Ectopy, table_ectopy
from engine.rhythm.glossary import ECTOPY, OF_A_STRETCH, SHARES, hrv_values, rqa_values
from engine.rhythm.hrv import Hrv
from engine.rhythm.named import Span, checked_span
from engine.rhythm.recurrence import PAPER, TachogramRqa, comparison_steps
from engine.steps import Steps, finish, part

MOST_WINDOWS = 10_000
_USUAL_WINDOWS_S = (300.0, 120.0, 60.0, 30.0)
_USUAL_COUNT = 300


@dataclass(frozen=True, eq=False)
class RhythmStretch(AnalysisResult):
    """The measures of the intervals that lie wholly between `start_s` and `end_s`.

    `hrv`, `rqa`, `coverage` and `left_out` are keyed by series. `coverage` is the share of the
    stretch that a series rests on, `left_out` says why the rest is out, and `basis` says both of
    all the series. A sliding window has no `name`.
    """

    name: str
    start_s: float
    end_s: float
    hrv: Mapping[str, Hrv]
    rqa: Mapping[str, TachogramRqa]
    ectopy: Ectopy
    noise_share: float
    af_burden: float
    coverage: Mapping[str, float]
    left_out: Mapping[str, str]
    basis: str

    def measures(self, series: str = "nn") -> dict[str, float]:
        """Every measure of `rr`, `nn` or `pp`, keyed as the columns of the CSV are."""
        values = hrv_values(self.hrv[series]) | rqa_values(self.rqa[series])
        values |= {key: getattr(self.ectopy, key) for key in ECTOPY}
        values |= {key: getattr(self, key) for key in SHARES} | {"coverage": self.coverage[series]}
        return {key: values[key] for key in OF_A_STRETCH}

    def _row(self) -> dict[str, Any]:
        return {"name": self.name, "start_s": self.start_s, "end_s": self.end_s} | self.measures()


def rhythm_windows(
    rhythm: Rhythm, window_s: float, step_s: float | None = None, *, rqa: RQASettings = PAPER
) -> ResultList[RhythmStretch]:
    """Every measure in whole windows that slide along a rhythm.

    Parameters
    ----------
    rhythm
        From `analyse_rhythm`. If that was detrended, each window is detrended by itself.
    window_s, step_s
        A window's length, and the time from one to the next (default: end to end).
    rqa
        The settings of `tachogram_rqa`.

    Returns
    -------
    list of RhythmStretch
        One for each window, in order of time.

    Examples
    --------
    >>> rhythm = heartloop.analyse_rhythm(heartloop.read("sample:mitdb208"), duration_s=60)
    >>> [each.start_s for each in heartloop.rhythm_windows(rhythm, 30, 15)]
    [0.0, 15.0, 30.0]
    """
    spans = sliding_windows(rhythm, window_s, step_s)
    return ResultList(finish(stretches_steps(rhythm, spans, rhythm.detrend, rqa)))


def rhythm_stretches(
    rhythm: Rhythm, stretches: Mapping[str, Span], *, rqa: RQASettings = PAPER
) -> ResultList[RhythmStretch]:
    """Every measure in named stretches, such as rest, task and recovery.

    Parameters
    ----------
    rhythm
        From `analyse_rhythm`. If that was detrended, each stretch is detrended by itself.
    stretches
        Each name's start and end, in seconds from the record's start. One that reaches past the
        rhythm's window is cut there, and its `basis` says so.
    rqa
        The settings of `tachogram_rqa`.

    Returns
    -------
    list of RhythmStretch
        One for each name, in the order given.

    Examples
    --------
    >>> rhythm = heartloop.analyse_rhythm(heartloop.read("sample:mitdb208"), duration_s=60)
    >>> rest, task = heartloop.rhythm_stretches(rhythm, {"rest": (0, 20), "task": (20, 90)})
    >>> task.name, task.end_s
    ('task', 60.0)
    """
    checked = [(name, checked_span(name, span)) for name, span in stretches.items()]
    return ResultList(finish(stretches_steps(rhythm, checked, rhythm.detrend, rqa)))


def usual_window_s(rhythm: Rhythm) -> float:
    """Five minutes, as is standard, or less where two such windows would not fit."""
    length_s = _length_s(rhythm)
    fitting = (each for each in _USUAL_WINDOWS_S if 2 * each <= length_s)
    return next(fitting, float(max(length_s // 2, 1)))


def usual_step_s(rhythm: Rhythm, window_s: float) -> float:
    """A fifth of a window, or as many fifths as keep the windows to a few hundred."""
    return window_s / 5 * max(math.ceil(5 * _length_s(rhythm) / window_s / _USUAL_COUNT), 1)


def sliding_windows(
    rhythm: Rhythm, window_s: float, step_s: float | None
) -> list[tuple[str, Span]]:
    step_s = window_s if step_s is None else step_s
    if not (0 < window_s < math.inf and 0 < step_s < math.inf):
        raise InputError(f"the window and its step must be positive, not {window_s} and {step_s} s")
    if (room_s := _length_s(rhythm) - window_s + 1e-9) < 0:
        raise InputError(f"a window of {window_s:g} s does not fit into {_length_s(rhythm):g} s")
    if room_s >= MOST_WINDOWS * step_s:
        raise InputError(f"that makes over {MOST_WINDOWS:,} windows; take a longer step")
    first_s = float(rhythm.table.window_s[0])
    starts_s = (first_s + index * step_s for index in range(int(room_s / step_s) + 1))
    return [("", (start_s, start_s + window_s)) for start_s in starts_s]


def stretches_steps(
    rhythm: Rhythm,
    spans: Sequence[tuple[str, Span]],
    detrend: float | None,
    rqa: RQASettings,
    series: Sequence[str] = tuple(MEASURED_SERIES),
) -> Steps[list[RhythmStretch]]:
    found = []
    for index, (name, span) in enumerate(spans):
        steps = _stretch_steps(rhythm, name, span, detrend, rqa, series)
        found.append((yield from part(steps, index / len(spans), (index + 1) / len(spans))))
        yield (index + 1) / len(spans)
    return found


def _stretch_steps(
    rhythm: Rhythm,
    name: str,
    asked: Span,
    detrend: float | None,
    settings: RQASettings,
    keys: Sequence[str],
) -> Steps[RhythmStretch]:
    first_s, last_s = map(float, rhythm.table.window_s)
    start_s, end_s = (min(max(edge_s, first_s), last_s) for edge_s in asked)
    table = rhythm.table.between(start_s, end_s)
    series = {key: rhythm.series[key].between(start_s, end_s) for key in keys}
    hrv = yield from part(series_hrv_steps(series, detrend), 0, 0.8)
    rqa = yield from part(comparison_steps(hrv, settings), 0.8, 1)
    shares = {key: coverage(table, series[key].intervals_ms) for key in SERIES if key in series}
    why, words = {key: left_out(table, {key: shares[key]}) for key in shares}, basis(table, shares)
    analysed = f"what was analysed, {first_s:g} to {last_s:g} s."
    noise_share, af_burden = table.noise_share, table.af_burden
    if end_s == start_s:
        (start_s, end_s), noise_share, af_burden = asked, math.nan, math.nan
        words = f"It lies outside {analysed}"
        why = dict.fromkeys(shares, words)
    elif end_s - start_s < asked[1] - asked[0] - 1e-6:
        words = f"It is cut to {analysed} {words}"
    return RhythmStretch(
        name,
        start_s,
        end_s,
        hrv,
        rqa,
        table_ectopy(table),
        noise_share=noise_share,
        af_burden=af_burden,
        coverage=shares,
        left_out=why,
        basis=words,
    )


def _length_s(rhythm: Rhythm) -> float:
    return rhythm.table.window_s[1] - rhythm.table.window_s[0]
