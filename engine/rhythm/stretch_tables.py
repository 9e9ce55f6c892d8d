"""Windows and named stretches as the rows and notes of tables."""

from collections.abc import Iterable, Sequence

from engine.rhythm.glossary import ECTOPY, MSE, OF_A_STRETCH, RQA, reasons, side_by_side
from engine.rhythm.stretches import RhythmStretch


def stretch_rows(found: Sequence[RhythmStretch], series: str) -> list[list[object]]:
    """One series' measures, with a column for each stretch."""
    return [
        ["Start (s)", *(each.start_s for each in found)],
        ["End (s)", *(each.end_s for each in found)],
        *side_by_side(each.measures(series) for each in found),
    ]


def stretch_notes(found: Iterable[RhythmStretch], series: str) -> list[str]:
    """For each stretch, what it rests on and why any measure of one series is undefined."""
    lines = []
    for each in found:
        why = reasons({series: each.hrv[series]}, each.rqa)
        lines += [f"{each.name}: {each.basis}", *(f"– {line}" for line in why)]
    return lines


def stretch_table(found: Iterable[RhythmStretch]) -> tuple[list[str], list[list[object]]]:
    """A header of keys, and a row for each stretch and series, as a CSV file holds them."""
    rows: list[list[object]] = []
    for each in found:
        for series, why in each.left_out.items():
            values = each.measures(series).values()
            rows.append([each.name, each.start_s, each.end_s, series, *values, why])
    return ["name", "start_s", "end_s", "series", *OF_A_STRETCH, "left_out"], rows


def why_missing(found: RhythmStretch, series: str, key: str) -> str:
    """Why a measure in `OF_A_STRETCH` is undefined."""
    if key in RQA:
        return found.rqa[series].reason or "the recurrence plot has no such lines"
    if key in ECTOPY:
        unknown = found.ectopy.count is None
        return "the ventricular beats are unknown" if unknown else "there is no locking spell"
    name = "mse" if key in MSE else "lf_nu" if key == "hf_nu" else key
    return found.hrv[series].reasons.get(name, "no part of it is usable")
