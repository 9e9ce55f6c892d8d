"""`heartloop rhythm`: tachograms, heart-rate variability and ectopy."""

import argparse
from typing import Any

from dashboard.cli.inputs import Result, each_record
from dashboard.cli.options import add_input_options
from dashboard.cli.output import table, with_progress
from engine.beats.table import ORIGINS
from engine.record.record import Record
from engine.recurrence.measures import MEASURES
from engine.rhythm.analysis import MEASURED_SERIES, rhythm_steps
from engine.rhythm.glossary import ECTOPY, HRV, hrv_rows, reasons
from engine.rhythm.recurrence import COMPARED, RQA_MEASURES, comparison_steps

_OF_THE_BEATS = ("beats_s", "origin", "episodes", "noise_share", "af_burden", "coverage", "basis")


def configure(parser: argparse.ArgumentParser) -> None:
    add_input_options(parser)
    add_annotations_option(parser)


def add_annotations_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--annotations",
        metavar="EXT",
        help="take the beats from this annotation file, such as atr or qrs (default: detect them)",
    )


def run(args: argparse.Namespace) -> int:
    def analyse(record: Record) -> Result:
        steps = rhythm_steps(record, args.channel, args.start, args.duration, args.annotations)
        found = with_progress(steps, record.name)
        rqa = with_progress(comparison_steps(found), "RQA")
        result: dict[str, Any] = {"hrv": found.hrv, "ectopy": found.ectopy, "rqa": rqa}
        if args.json:
            result["hrv"] = {
                key: {name: getattr(each, name) for name in (*HRV, "mse", "reasons")}
                for key, each in found.hrv.items()
            }
        return {
            **{f"{key}_ms": each.intervals_ms for key, each in found.series.items()},
            **{f"{key}_times_s": each.times_s for key, each in found.series.items()},
            "pp_status": found.pp_status,
            "pp_coverage": found.pp_coverage,
            **{name: getattr(found, name) for name in _OF_THE_BEATS},
            **result,
            "notices": found.notices,
        }

    return each_record(args, analyse, _render)


def _render(result: Result) -> str:
    ectopy, status, rqa = result["ectopy"], result["pp_status"].tolist(), result["rqa"]
    kinds = ", ".join(f"{status.count(s)} {s}" for s in ("measured", "recovered", "missing"))
    origins = [
        f"{n} {word}" for key, word in ORIGINS.items() if (n := (result["origin"] == key).sum())
    ]
    facts = [
        ("Beats", ", ".join(origins) or "none"),
        ("Noise share", result["noise_share"]),
        ("AF burden", result["af_burden"]),
        ("P-P intervals", kinds),
        ("P-P coverage", result["pp_coverage"]),
        *((title, getattr(ectopy, key)) for key, (title, _) in ECTOPY.items()),
    ]
    rows = [[MEASURES[m][0], *(rqa[key].measures[m] for key in COMPARED)] for m in RQA_MEASURES]
    notes = (result["basis"], *result["notices"], *reasons(result["hrv"], rqa))
    parts = [
        table(hrv_rows(result["hrv"]), ["HRV", *MEASURED_SERIES.values()]),
        table(rows, ["RQA", *(MEASURED_SERIES[key] for key in COMPARED)]),
        table(facts),
        "\n".join(f"  {note}" for note in notes),
    ]
    return "\n\n".join(filter(None, parts))
