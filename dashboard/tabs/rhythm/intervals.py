"""What the views of the tachograms share: one analysis, its recipe and its way onward."""

from collections.abc import Callable

from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.settings.recurrence import RecurrenceSettings
from dashboard.settings.rhythm import RhythmSettings
from dashboard.tabs.rhythm.view import BeatSource
from dashboard.ui.controls import Button, Controls, Field
from dashboard.values import jsonable
from engine.io.csv_cells import csv_text
from engine.rhythm.analysis import MEASURED_SERIES, Rhythm, rhythm_steps
from engine.rhythm.recurrence import preset_window_s
from engine.steps import Steps

ANALYSIS = "rhythm = heartloop.analyse_rhythm(record, channel=channel{keywords})\n"
TOTALS = """\
print(rhythm.pp_coverage, rhythm.ectopy.burden, rhythm.ectopy.spell_count)
for series, hrv in rhythm.hrv.items():
    print(series, hrv.n, hrv.mean_ms, hrv.sdnn_ms, hrv.rmssd_ms, hrv.sd1_ms, hrv.sd2_ms)
    print(series, hrv.sd1_sd2, hrv.dfa_alpha1, hrv.dfa_alpha2, hrv.apen, hrv.sampen)"""
P_METHODS = (
    "P-P intervals followed Balogh et al., with the P waves hidden in ventricular beats recovered "
    "by taking away the averaged ectopic complex."
)


class Shared:
    """The last analysis, so that changing the view does not repeat it.

    It is brief, as in `hrv_steps`, so that a day's tachogram follows an edit at once.
    """

    def __init__(self) -> None:
        self._last: tuple[BeatSource, Rhythm] | None = None

    def steps(self, source: BeatSource) -> Steps[Rhythm]:
        last = self._last
        if last is not None and last[0] == source:
            return last[1]
        found = yield from rhythm_steps(
            source.record,
            source.channel,
            source.start_s,
            source.duration_s,
            source.annotations,
            brief=True,
        )
        self._last = source, found
        return found


def rhythm_recipe(source: BeatSource) -> Recipe:
    return Recipe(
        ["rhythm", *source.flags],
        ANALYSIS.format(keywords=source.keywords) + TOTALS,
        f"{source.beats} {P_METHODS} No interval was interpolated.".strip(),
        source.windowed,
    )


def onward_controls(
    session: Session, shown: Callable[[], tuple[BeatSource, Rhythm] | None]
) -> Controls:
    """Buttons that save the tachograms, or open one in the Recurrence or the RQA tab."""
    settings = session.settings(RhythmSettings)

    def open_in(tab: str) -> None:
        if (now := shown()) is None:
            return
        source, rhythm = now
        tachogram = rhythm.series[settings.send].present()
        if not len(tachogram):
            title = MEASURED_SERIES[settings.send]
            session.notify(f"{source.record.name} has no {title} intervals here.", "warning")
            return
        chosen = session.settings(RecurrenceSettings)
        chosen.apply_preset("balogh")
        chosen.param.update(series=settings.send, annotations=source.annotations, kind="auto")
        listed = source.record.kind == "intervals" and source.annotations is None
        span_s = rhythm.tachograms.window_s
        start_s, end_s = preset_window_s(tachogram, span_s, session.start_s, by_ends=listed)
        session.set_window(start_s, end_s - start_s)
        session.tab = tab

    def save() -> None:
        if (now := shown()) is not None:
            controls.download("tachograms.csv", _as_csv(now[1]))

    controls = Controls(
        settings,
        [
            Field("send", segmented=True),
            Button("Open its plot", lambda: open_in("recurrence"), "Go to the Recurrence tab."),
            Button("Open its RQA", lambda: open_in("rqa"), "Go to the RQA tab."),
            Button("Save the tachograms", save, "Every interval of the four series, as CSV."),
        ],
    )
    return controls


def _as_csv(rhythm: Rhythm) -> str:
    rows: list[list[object]] = [["series", "time_s", "interval_ms", "status"]]
    for key, each in rhythm.series.items():
        values = jsonable(each.intervals_ms)
        plain = ["missing" if value is None else "measured" for value in values]
        status = rhythm.pp_status.tolist() if key == "pp" else plain
        rows += ([key, *row] for row in zip(each.times_s.tolist(), values, status, strict=True))
    return csv_text(rows)


def rounded(value: float, digits: int, unit: str = "") -> str | None:
    """A tile's text, or None for what is undefined."""
    return None if jsonable(value) is None else f"{value:.{digits}f}{unit}"
