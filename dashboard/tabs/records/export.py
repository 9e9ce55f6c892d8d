"""The form that saves the open record, or its window, as CSV, WFDB or EDF."""

import re
from functools import partial

import param

from dashboard.session.state import Session
from dashboard.settings.records import RecordsSettings
from dashboard.ui.controls import Button, Controls, Field, Fold
from engine.errors import InputError
from engine.io.writing import FORMATS, export_steps
from engine.record.record import Record
from engine.steps import Steps

# A download passes through the page in one piece.
MAX_DOWNLOAD_BYTES = 150_000_000
_BYTES_PER_VALUE = {".csv": 12, ".hea": 2, ".edf": 2}
_TIPS = {
    ".csv": "Save a table with a column of times and one for each lead.",
    ".hea": "Save a WFDB record with its annotations, as one zip.",
    ".edf": "Save an EDF file.",
}


class ExportForm(param.Parameterized):
    stretch = param.Selector(
        objects={"Window": "window", "Whole record": "whole"},
        label="Stretch",
        doc="What is saved: the leads that are not hidden, with the filters applied.",
    )

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        buttons = [
            Button(f"Export as {title}", partial(self.save, suffix), _TIPS[suffix])
            for suffix, title in FORMATS.items()
        ]
        self.view = Controls(self, [Fold("Export", [Field("stretch", segmented=True), *buttons])])

    def save(self, suffix: str) -> None:
        session = self._session
        whole = self.stretch == "whole"
        hidden = session.settings(RecordsSettings).hidden_leads
        leads = [i for i, each in enumerate(session.record.channels) if each.name not in hidden]
        window = (0.0, None) if whole else (session.start_s, session.duration_s)
        # The ending keeps the copy from being taken for the original.
        ending = "export" if whole else f"from_{session.start_s:.10g}s"
        name = re.sub(r"[^\w-]+", "_", f"{session.record.name[:60]}_{ending}", flags=re.ASCII)
        steps = _steps(session.record, window, leads or [session.channel], name, suffix)
        session.jobs.start(
            (self, suffix), steps, lambda file: self.view.download(*file), session.report, "Saving"
        )


def _steps(
    record: Record, window: tuple[float, float | None], leads: list[int], name: str, suffix: str
) -> Steps[tuple[str, bytes]]:
    part = record.excerpt(*window, leads)
    size = part.n_samples * (len(leads) + (suffix == ".csv")) * _BYTES_PER_VALUE[suffix]
    if size > MAX_DOWNLOAD_BYTES:
        raise InputError(
            f"{record.name} would make about {size / 1e6:,.0f} MB of {FORMATS[suffix]}, and the "
            f"page saves up to {MAX_DOWNLOAD_BYTES / 1e6:.0f} MB. Save a window or fewer leads, "
            "or use `heartloop export`."
        )
    return (yield from export_steps(part, name + suffix))
