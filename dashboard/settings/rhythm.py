"""The settings of the Rhythm tab's four views."""

import param

from engine.af.termination import CANCELLATIONS
from engine.af.thresholding import WAVELETS
from engine.rhythm.analysis import MEASURED_SERIES
from engine.rhythm.tachograms import SERIES


def _by_title(titles: dict[str, str]) -> dict[str, str]:
    return {title: key for key, title in titles.items()}


class RhythmSettings(param.Parameterized):
    view = param.Selector(
        label="View",
        objects={
            "Tachograms": "tachograms",
            "Review": "review",
            "Variability": "variability",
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
