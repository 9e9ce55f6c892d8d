"""`heartloop rqa`: recurrence quantification of a window, along a record, or against the radius."""

import argparse
import sys
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np

from dashboard.cli.figure import drawing
from dashboard.cli.inputs import Result, each_record, open_record
from dashboard.cli.output import table, with_progress
from dashboard.cli.rqa_options import add_options, settings_from
from dashboard.values import jsonable
from engine.arrays import Floats
from engine.beats.building import window_s
from engine.beats.lead_noise import lead_noise_steps, noise_shares, noise_warning
from engine.errors import InputError
from engine.phase.delay import choose_delay
from engine.phase.dimension import choose_dimension
from engine.record.record import Record
from engine.recurrence.analysis import measure_steps
from engine.recurrence.backends.choice import get_backend
from engine.recurrence.guidelines import SPARSE_RATES, saturation
from engine.recurrence.measures import MEASURES, RQA
from engine.recurrence.plot import plot_steps, recurrence_plot
from engine.recurrence.series import Series
from engine.recurrence.settings import RQASettings
from engine.recurrence.signals import Signals
from engine.recurrence.surrogates import DEFAULT_COUNT, surrogate_steps
from engine.recurrence.sweep import sweep_steps
from engine.recurrence.windows import time_spans, windows_steps
from engine.series import series_steps
from engine.steps import Steps, part

_LINES = ("diagonal", "vertical", "white")
_BAND = ("low", "median", "high", "p")
_LOADING_NUMBA_S = 0.8


def configure(parser: argparse.ArgumentParser) -> None:
    add_options(parser)


def run(args: argparse.Namespace) -> int:
    settings = settings_from(args)
    return each_record(
        args, lambda record: with_progress(_analyse(record, args, settings), record.name), _render
    )


def _analyse(record: Record, args: argparse.Namespace, settings: RQASettings) -> Steps[Result]:
    series = yield from _series(record, args, args.channel, args.start)
    result: dict[str, Any] = {"signal": series.name, "unit": series.unit}
    cross = joint = None
    if args.cross is not None or args.joint is not None:
        other = yield from _other_series(record, args)
        if other.fs != series.fs:
            rates = " and ".join(f"{x.fs:g} Hz" if x.fs else "intervals" for x in (series, other))
            raise InputError(f"the two signals must be sampled alike, and these are {rates}")
        cross, joint = (None, other) if args.cross is None else (other, None)
        result["other_signal"] = other.name
    signals = Signals.of(series.values, cross, joint)
    if settings.backend == "auto" and _numpy_s(series, signals, settings, args) < _LOADING_NUMBA_S:
        settings = replace(settings, backend="numpy")
    settings = signals.resolve(settings)
    _compile_once(settings.backend)
    result |= {"kind": signals.kind, "dim": settings.dim, "delay": settings.delay}
    measures, found = yield from _measure(series, signals, settings, args)

    def with_plot() -> list[object]:
        return [recurrence_plot(series, settings, cross=cross, joint=joint), *found]

    result |= measures
    result |= drawing(
        with_plot if isinstance(found, list) else found, unit=series.unit, fs=series.fs
    )
    result |= yield from _basis(record, series, args, result.get("start_s"))
    if args.embedding_curves:
        x = signals.tables[0]
        result["delay_curves"] = jsonable(choose_delay(x))
        result["dim_curves"] = jsonable(choose_dimension(x, settings.delay or 1))
    return result | {"backend": settings.backend, "settings": settings}


def _basis(
    record: Record, series: Series, args: argparse.Namespace, starts_s: Floats | None
) -> Steps[Result]:
    """What the first signal's intervals leave out, or how much of its waveform is noise."""
    if series.basis:
        return {"basis": series.basis}
    noise = yield from lead_noise_steps(record, args.channel, args.start, args.duration)
    if starts_s is not None:
        return {"noise_share": noise_shares(noise, starts_s, args.window)}
    start_s, end_s = window_s(record, args.start, args.duration)
    share = float(noise_shares(noise, np.array([start_s]), end_s - start_s)[0])
    return {"noise_share": share, "basis": noise_warning(share) or "The whole window is measured."}


def _numpy_s(
    series: Series, signals: Signals, settings: RQASettings, args: argparse.Namespace
) -> float:
    """Roughly how long the whole command would take NumPy. Both back ends give the same results."""
    side = max(map(len, signals.tables))
    runs = float(len(args.files))
    if args.window is not None:
        spans = time_spans(series, args.window, args.step, signals.shared_samples)
        side, runs = int(np.diff(spans).max()), runs * len(spans)
    elif args.sweep or args.radii:
        runs *= args.sweep or len(args.radii)
    elif args.surrogates is not None:
        runs *= args.surrogate_count or DEFAULT_COUNT
    slow = settings.neighbours is not None or settings.fraction_of == "mean"
    return runs * (0.002 + side**2 * (1e-8 if slow else 2e-9))


def _compile_once(name: str) -> None:
    backend = get_backend(name)
    if backend.uncompiled():
        note = "compiling for this processor, once, which takes about half a minute"
        print(f"heartloop: {note} (--backend numpy starts at once)", file=sys.stderr)
        backend.load()


def _series(
    record: Record, args: argparse.Namespace, channel: str | int | None, start_s: float
) -> Steps[Series]:
    return series_steps(
        record,
        args.series,
        channel=channel,
        start_s=start_s,
        duration_s=args.duration,
        annotations=args.annotations,
        source=args.source,
    )


def _other_series(record: Record, args: argparse.Namespace) -> Steps[Series]:
    channel = args.cross or args.joint or args.other_channel
    if args.other_record is not None:
        record = open_record(args.other_record, args, first=False)
    elif channel is None:
        channel = (record.channel_index(args.channel) + 1) % len(record.channels)
    start_s = args.start if args.other_start is None else args.other_start
    return _series(record, args, channel, start_s)


def _measure(
    series: Series, signals: Signals, settings: RQASettings, args: argparse.Namespace
) -> Steps[tuple[dict[str, Any], Any]]:
    """What to print, and what to draw: a result, or a list of those to go under the plot."""
    if args.window is not None:
        spans = time_spans(series, args.window, args.step, signals.shared_samples)
        along = yield from windows_steps(signals, settings, spans)
        along = replace(along, start_s=series.times_s[along.starts], window_s=args.window)
        columns = {key: getattr(along, key) for key in ("window_s", "start_s", "n", "radius")}
        return columns | along.measures, along
    if radii := args.radii or args.sweep:
        sweep = yield from sweep_steps(signals, settings, radii, all_measures=args.all_measures)
        columns = {key: getattr(sweep, key) for key in ("n", "radius", "guidelines")}
        return columns | sweep.measures, sweep
    if args.surrogates is not None:
        count = args.surrogate_count or DEFAULT_COUNT
        test = yield from surrogate_steps(signals, settings, args.surrogates, count, args.seed)
        summary = {key: getattr(test, key) for key in ("method", "count", "seed", *_BAND, "values")}
        return _single(test.observed, signals.kind) | {"surrogates": summary}, test
    extras: list[object] = []
    if not (args.network or args.profile):
        found = yield from measure_steps(signals, settings)
        result = _single(found, signals.kind)
    else:
        plot = yield from part(plot_steps(signals, settings), 0, 0.1)
        found = yield from part(plot.rqa_steps(), 0.1, 0.2)
        result = _single(found, signals.kind)
        if args.profile:
            profile = yield from part(plot.profile_steps(), 0.2, 0.3)
            result |= {"profile_lags": profile.lags, "profile": profile.rate}
            extras.append(profile)
        if args.network:
            network = yield from part(plot.network_steps(), 0.3, 1)
            result |= {"transitivity": network.transitivity, "clustering": network.clustering}
            extras.append(network)
    if saturated := saturation(found.rr, found.det):
        result["saturation"] = f"{saturated} Try --rate {SPARSE_RATES[1]}."
    if args.histograms:
        result["histograms"] = {name: getattr(found, f"{name}_histogram") for name in _LINES}
        extras.append(found)
    return result, extras


def _single(found: RQA, kind: str) -> dict[str, Any]:
    extra = {"auto": (), "cross": ("n_other",), "joint": ("joint_radius",)}[kind]
    return {key: getattr(found, key) for key in ("n", "radius", *extra, *MEASURES)}


def _render(result: Result) -> str:
    plain = jsonable(result)
    facts = [
        (k, v) for k, v in plain.items() if not isinstance(v, list | dict) and k not in MEASURES
    ]
    parts = [table(facts), _measures_table(plain)]
    if "histograms" in plain:
        counts = enumerate(zip_longest(*plain["histograms"].values(), fillvalue=0))
        parts.append(table([(k, *row) for k, row in counts if any(row)], ("length", *_LINES)))
    if "profile" in plain:
        parts.append(
            table(zip(plain["profile_lags"], plain["profile"], strict=True), ("lag", "RR"))
        )
    if "guidelines" in plain:
        parts.append(table(plain["guidelines"].items(), ("guideline", "radius")))
    parts += [_columns(plain[key]) for key in ("delay_curves", "dim_curves") if key in plain]
    return "\n\n".join(parts)


def _measures_table(plain: Result) -> str:
    if isinstance(plain["rr"], list):
        return _columns(plain)
    if test := plain.get("surrogates"):
        rows = [(MEASURES[k][0], plain[k], *(test[each][k] for each in _BAND)) for k in MEASURES]
        title = "  {count} surrogates ({method}, seed {seed})\n".format(**test)
        return title + table(rows, ("", "signal", "2.5%", "median", "97.5%", "p"))
    return table((label, plain[key]) for key, (label, _) in MEASURES.items())


def _columns(plain: Result) -> str:
    columns = {key: value for key, value in plain.items() if isinstance(value, list)}
    header = [MEASURES[key][0] if key in MEASURES else key for key in columns]
    return table(zip(*columns.values(), strict=True), header)
