"""The settings of the Rhythm tab's views."""

from typing import Any

import param

from dashboard.settings.rqa_fields import rqa_fields
from engine.af.termination import CANCELLATIONS
from engine.af.thresholding import WAVELETS
from engine.rhythm.analysis import MEASURED_SERIES
from engine.rhythm.bands import LARGEST_LAMBDA
from engine.rhythm.glossary import OF_A_STRETCH
from engine.rhythm.named import read_stretches
from engine.rhythm.recurrence import PAPER
from engine.rhythm.tachograms import SERIES

CURVES = ("first_curve", "second_curve", "third_curve")
_TachogramRqa: Any = rqa_fields(PAPER, "rqa_", of_intervals=True)


def _by_title(titles: dict[str, str]) -> dict[str, str]:
    return {title: key for key, title in titles.items()}


def _curve(label: str, default: str) -> param.Selector:
    objects = {title: key for key, (title, _) in OF_A_STRETCH.items()}
    doc = "A measure to draw along the record; the table's CSV has them all."
    return param.Selector(default=default, label=label, objects=objects, doc=doc)


class _WrittenStretches(param.List):
    def _validate(self, value: Any) -> None:
        super()._validate(value)
        read_stretches(value)


class RhythmSettings(_TachogramRqa):
    view = param.Selector(
        label="View",
        objects={
            "Tachograms": "tachograms",
            "Review": "review",
            "Variability": "variability",
            "Along the record": "windows",
            "Stretches": "stretches",
            "AF termination": "af",
            "AF pair": "pair",
        },
        doc="The intervals, their measures, whether AF will stop, or which of two minutes ends it.",
    )
    whole_record = param.Boolean(
        True,
        label="Whole record",
        doc="Analyse all of the record, since rhythm needs minutes; untick it to take the window.",
    )
    annotations = param.String(
        None, allow_None=True, doc="The annotation set that gives the beats, if not our detector."
    )

    # Tachograms and variability
    beat_s = param.Number(
        None, bounds=(0, None), doc="The time of the ventricular beat whose steps are shown."
    )
    same_scale = param.Boolean(
        True,
        label="Same scale for R-R and P-P",
        doc="Untick it to see the P-P intervals' own small changes.",
    )
    series = param.ListSelector(
        default=list(SERIES),
        label="Plot",
        objects=_by_title(MEASURED_SERIES),
        doc="The intervals between all beats, normal beats, P waves, or ventricular beats.",
    )
    send = param.Selector(
        label="Recurrence of",
        objects=_by_title(SERIES),
        doc="The tachogram that the two buttons below open, with the preset of Balogh et al.",
    )

    # Variability, windows and stretches
    detrend = param.Boolean(
        False,
        label="Detrend",
        doc="Take the slow trend out of the intervals by smoothness priors, as Kubios does.",
    )
    detrend_lambda = param.Number(
        500.0,
        bounds=(1, LARGEST_LAMBDA),
        label="Smoothing λ",
        doc="A larger λ takes out only slower changes; 500 takes those below about 0.035 Hz.",
    )
    measured = param.Selector(
        default="nn",
        label="Series",
        objects=_by_title(SERIES),
        doc="The intervals between all beats, between normal beats, or between P waves.",
    )
    window_s = param.Number(
        None,
        bounds=(1, None),
        label="Window (s)",
        doc="Each window's length; left empty, it is five minutes, or less in a short record.",
    )
    step_s = param.Number(
        None,
        bounds=(0.1, None),
        label="Step (s)",
        doc="From one window to the next; left empty, a fifth of one, or more in a long record.",
    )
    first_curve = _curve("First curve", "hr_bpm")
    second_curve = _curve("Second curve", "rmssd_ms")
    third_curve = _curve("Third curve", "lf_hf")
    stretches = _WrittenStretches(
        default=[], item_type=str, doc="The named stretches in seconds, each as in rest=0-300."
    )

    # AF
    cancellation = param.Selector(
        label="QRST cancellation",
        objects=_by_title(CANCELLATIONS),
        doc="Subtract the average beat, or drop the large wavelet coefficients as published.",
    )
    wavelet = param.Selector(
        label="Wavelet",
        objects=_by_title(WAVELETS),
        doc="Matched takes the Dynamics tab's wavelet for this lead, or else matches one itself.",
    )
    all_leads = param.Boolean(
        True,
        label="Pool all ECG leads",
        doc="Weigh the leads' spectra by how clear their peaks are, or take the chosen lead alone.",
    )
    other_record = param.String(
        "", doc="The pair's second record by key; empty to have none chosen yet."
    )
