"""The 12-lead sheet, in millimetres of paper: 3×4 and a rhythm strip, at 25 mm/s and 10 mm/mV."""

import holoviews as hv
import numpy as np

from dashboard.figures.elements import INK, Drawing, axis, line, panel, styled
from engine.errors import InputError
from engine.record.record import Record
from engine.vcg.leads import TWELVE_LEADS, standard_name

SHEET = "Sheet"
"""The group by which a sheet is known, so that it is printed to scale."""

_MM_PER_S, _MM_PER_MV = 25, 10
_WIDTH_MM, _LEFT_MM, _ROW_MM, _LOWEST_ROW_MM = 270, 15, 30, 25
_COLUMN_S, _SHEET_S = 2.5, 10.0
_PULSE_MM = np.array([[3, 5, 5, 10, 10, 12], [0, 0, 10, 10, 0, 0]])
_RHYTHM_LEAD = 1


def twelve_leads(record: Record) -> list[int] | None:
    """The channels of the standard leads, if the record has all of them in mV."""
    found = {standard_name(c.name): k for k, c in enumerate(record.channels) if c.unit == "mV"}
    return [found[name] for name in TWELVE_LEADS] if found.keys() >= set(TWELVE_LEADS) else None


def draw_sheet(record: Record, start_s: float = 0.0) -> Drawing:
    if (channels := twelve_leads(record)) is None:
        raise InputError(f"{record.name}: a sheet needs the 12 standard leads, in mV")
    leads = record.samples(*record.span(start_s, _SHEET_S), channels)
    # A recorder's offset would push a lead into another's row.
    known = (lead[np.isfinite(lead)] for lead in leads.T)
    leads = leads - [np.median(lead) if len(lead) else 0 for lead in known]
    times_s = np.arange(len(leads)) / record.require_fs()
    tallest_mm = _MM_PER_MV * float(np.nan_to_num(leads[:, ::3]).max())
    height = _LOWEST_ROW_MM + 3 * _ROW_MM + int(np.clip(5 * np.ceil(tallest_mm / 5 + 1), 25, 50))
    baselines = _LOWEST_ROW_MM + _ROW_MM * np.arange(3, -1, -1)

    strips = [(k, k % 3, k // 3 * _COLUMN_S, _COLUMN_S - 0.04) for k in range(12)]
    layers = [_grid(1, height, "#f8dede", 0.3), _grid(5, height, "#eaa9a9", 0.5)]
    layers += [line(_PULSE_MM[0], y + _PULSE_MM[1], INK) for y in baselines]
    words: list[tuple[float, float, str]] = [
        (3, height - 4, record.name),
        (3, 4, f"{_MM_PER_S} mm/s  ·  {_MM_PER_MV} mm/mV  ·  from {start_s:g} s"),
    ]
    for lead, row, from_s, length_s in (*strips, (_RHYTHM_LEAD, 3, 0.0, _SHEET_S)):
        some = (times_s >= from_s) & (times_s < from_s + length_s)
        x, y = _LEFT_MM + _MM_PER_S * times_s[some], _MM_PER_MV * leads[some, lead]
        layers.append(line(x, baselines[row] + y, INK))
        words.append((_LEFT_MM + 1 + _MM_PER_S * from_s, baselines[row] + 9, TWELVE_LEADS[lead]))
    layers.append(
        styled(
            hv.Labels(words, ["x", "y"], "text"),
            {"text_align": "left", "text_font_size": "9pt", "text_color": INK},
            {"horizontalalignment": "left", "size": 9, "color": INK},
        )
    )
    limits = {"xlim": (0, _WIDTH_MM), "ylim": (0, height), "xaxis": None, "yaxis": None}
    paper = axis("Across", "mm"), axis("Up", "mm")
    return panel(layers, *paper, _WIDTH_MM / height, "", **limits).relabel(group=SHEET)


def _grid(every_mm: int, height: int, colour: str, width: float) -> Drawing:
    gap = (np.nan, np.nan)
    rules = [[(x, 0), (x, height), gap] for x in range(0, _WIDTH_MM + 1, every_mm)]
    rules += [[(0, y), (_WIDTH_MM, y), gap] for y in range(0, height + 1, every_mm)]
    x, y = np.concatenate(rules).T
    return line(x, y, colour, width=width)
