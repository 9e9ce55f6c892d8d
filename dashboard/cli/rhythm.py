"""`heartloop rhythm`: tachograms, heart-rate variability and ectopy."""

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

from dashboard.cli.figure import drawing
from dashboard.cli.inputs import Result, each_record
from dashboard.cli.options import add_input_options, positive_float
from dashboard.cli.output import table, with_progress
from dashboard.cli.rqa_options import add_settings, overridden
from dashboard.values import show
from engine.beats.table import ORIGINS
from engine.errors import InputError
from engine.io.csv_cells import csv_text
from engine.record.record import Record
from engine.rhythm import glossary
from engine.rhythm.analysis import MEASURED_SERIES, rhythm_steps
from engine.rhythm.bands import check_lambda
from engine.rhythm.hrv import Hrv
from engine.rhythm.named import annotated_stretches, read_stretches
from engine.rhythm.recurrence import PAPER, comparison_steps
from engine.rhythm.stretch_tables import stretch_notes, stretch_rows, stretch_table
from engine.rhythm.stretches import RhythmStretch, sliding_windows, stretches_steps
from engine.rhythm.tachograms import SERIES

_OF_THE_BEATS = ("beats_s", "origin", "episodes", "noise_share", "af_burden", "coverage", "basis")
_PARTS = ("windows", "stretches")
_IN_WINDOWS = ("coverage", "hr_bpm", "sdnn_ms", "rmssd_ms", "lf_ms2", "hf_ms2", "rqa_det")


def configure(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser)
    add_annotations_option(parser)
    parser.add_argument(
        "--detrend",
        type=positive_float,
        metavar="LAMBDA",
        help="measure the intervals less their smoothness-priors trend; 500 is usual",
    )
    _add_parts(parser.add_argument_group("parts of the record"))
    rqa = parser.add_argument_group("RQA of the tachograms (default: as in Balogh et al.)")
    for title in ("states", "neighbourhood", "distances and lines"):
        add_settings(rqa, title, PAPER)


def _add_parts(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
    add("--window", type=positive_float, metavar="S", help="measure in windows of S seconds too")
    add("--step", type=positive_float, metavar="S", help="between windows (default: --window)")
    named = group.add_mutually_exclusive_group().add_argument
    named(
        "--stretch",
        action="append",
        default=[],
        metavar="NAME=START-END",
        help="measure a named stretch too, such as rest=0-300 or task=5:00-10:00; may be repeated",
    )
    named("--stretches-from", metavar="EXT", help="take them from the notes of these annotations")
    add("--series", choices=SERIES, default="nn", help="the one to print of them (default: nn)")
    add("--out", type=Path, metavar="FILE.csv", help="write all their measures, of every series")


def add_annotations_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--annotations",
        metavar="EXT",
        help="take the beats from this annotation file, such as atr or qrs (default: detect them)",
    )


def run(args: argparse.Namespace) -> int:
    _check_usage(args)
    return each_record(args, partial(_analyse, args), partial(_render, args.series))


def _check_usage(args: argparse.Namespace) -> None:
    if args.step and not args.window:
        args.usage_error("--step needs --window")
    if args.out and not (args.window or args.stretch or args.stretches_from):
        args.usage_error("--out needs --window, --stretch or --stretches-from")
    if args.out and (len(args.files) > 1 or args.out.suffix.lower() != ".csv"):
        args.usage_error("--out writes the measures of one input to a .csv file")
    if args.out and args.out.resolve() == Path(args.files[0]).resolve():
        args.usage_error("--out would overwrite the input")
    overridden(PAPER, args)
    try:
        check_lambda(args.detrend)
        read_stretches(args.stretch)
    except InputError as error:
        args.usage_error(str(error))


def _analyse(args: argparse.Namespace, record: Record) -> Result:
    settings, named = overridden(PAPER, args), read_stretches(args.stretch)
    if args.stretches_from:
        named = annotated_stretches(record, args.stretches_from)
    window = (args.channel, args.start, args.duration, args.annotations)
    found = with_progress(rhythm_steps(record, *window, detrend=args.detrend), record.name)
    windows = sliding_windows(found, args.window, args.step) if args.window else []
    parts = {
        key: with_progress(stretches_steps(found, spans, args.detrend, settings), key)
        for key, spans in zip(_PARTS, (windows, list(named.items())), strict=True)
        if spans
    }
    if args.out:
        header, rows = stretch_table(each for some in parts.values() for each in some)
        args.out.write_text(csv_text([header, *rows]), encoding="utf-8")
    result: dict[str, Any] = {"hrv": found.hrv, **parts}
    if args.json:
        result = {key: [_stretch_json(each) for each in some] for key, some in parts.items()}
        result["hrv"] = _hrv_json(found.hrv)
        for key, each in found.hrv.items():
            spectrum = each.spectrum
            result["hrv"][key] |= {"psd_hz": spectrum.hz, "psd_ms2_hz": spectrum.density_ms2_hz}
    return {
        **{f"{key}_ms": each.intervals_ms for key, each in found.series.items()},
        **{f"{key}_times_s": each.times_s for key, each in found.series.items()},
        "pp_status": found.pp_status,
        "pp_coverage": found.pp_coverage,
        **{name: getattr(found, name) for name in _OF_THE_BEATS},
        "detrend": args.detrend,
        "ectopy": found.ectopy,
        "rqa": with_progress(comparison_steps(found.hrv, settings), "RQA"),
        **result,
        "notices": found.notices,
        **drawing(parts.get("stretches") or parts.get("windows") or found, series=args.series),
    }


def _hrv_json(measures: Mapping[str, Hrv]) -> dict[str, dict[str, Any]]:
    names = (*glossary.HRV, "mse", "reasons")
    return {key: {name: getattr(each, name) for name in names} for key, each in measures.items()}


def _stretch_json(found: RhythmStretch) -> dict[str, Any]:
    plain = {each.name: getattr(found, each.name) for each in fields(found)}
    return plain | {"hrv": _hrv_json(found.hrv)}


def _render(series: str, result: Result) -> str:
    hrv, rqa = result["hrv"], result["rqa"]
    notes = (result["basis"], *result["notices"], *glossary.reasons(hrv, rqa))
    parts = [
        table(
            glossary.side_by_side(map(glossary.hrv_values, hrv.values())),
            ["HRV", *MEASURED_SERIES.values()],
        ),
        table(
            glossary.side_by_side(map(glossary.rqa_values, rqa.values())),
            ["RQA", *SERIES.values()],
        ),
        table(_facts(result)),
        _lines(notes),
    ]
    if "windows" in result:
        parts += [f"  {SERIES[series]} in windows", _windows_table(result["windows"], series)]
    if stretches := result.get("stretches"):
        names = [each.name for each in stretches]
        parts.append(table(stretch_rows(stretches, series), [SERIES[series], *names]))
        parts.append(_lines(stretch_notes(stretches, series)))
    return "\n\n".join(filter(None, parts))


def _facts(result: Result) -> list[tuple[str, Any]]:
    ectopy, status = result["ectopy"], result["pp_status"].tolist()
    kinds = ", ".join(f"{status.count(s)} {s}" for s in ("measured", "recovered", "missing"))
    origins = [
        f"{n} {word}" for key, word in ORIGINS.items() if (n := (result["origin"] == key).sum())
    ]
    return [
        ("Beats", ", ".join(origins) or "none"),
        ("Noise share", result["noise_share"]),
        ("AF burden", result["af_burden"]),
        ("P-P intervals", kinds),
        ("P-P coverage", result["pp_coverage"]),
        *((title, getattr(ectopy, key)) for key, (title, _) in glossary.ECTOPY.items()),
        *([("Detrended with λ", result["detrend"])] if result["detrend"] else []),
    ]


def _windows_table(windows: Sequence[RhythmStretch], series: str) -> str:
    rows = []
    for each in windows:
        values = each.measures(series)
        shown = (show(values[key], 4) for key in _IN_WINDOWS)
        rows.append([each.start_s, *shown, each.left_out[series]])
    return table(rows, ["Start (s)", *(glossary.TITLES[key] for key in _IN_WINDOWS), "The rest"])


def _lines(notes: Sequence[str]) -> str:
    """Through `table`, since a stretch's name may come from a file."""
    return table([note] for note in notes)
