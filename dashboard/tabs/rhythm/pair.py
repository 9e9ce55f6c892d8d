"""The AF pair view: of two minutes from one patient, which one ends the fibrillation."""

from dataclasses import dataclass
from typing import Any

import param

from dashboard.filter_flags import filter_call
from dashboard.plots.pair import PairPlots
from dashboard.session.entry import Entry
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.tabs.common.recurrence.analysis import other_record_steps
from dashboard.tabs.rhythm.af_offer import af_offer
from dashboard.tabs.rhythm.view import RhythmView
from dashboard.ui.controls import Field
from dashboard.ui.layout import card, flow
from dashboard.ui.table import Table
from dashboard.ui.text import Text
from engine.af.caveats import ends_in_af
from engine.af.pairs import PAPER_RATE_HZ, AfPair, af_pair
from engine.af.termination import AfTermination, af_termination_steps
from engine.errors import InputError
from engine.record.record import Record
from engine.steps import Steps, part

_TIPS = {
    "Group": "T is the last minute of the AF, and S the minute before it.",
    "Mean R-R (ms)": "The mean interval between beats.",
    "In samples": "The same at 128 Hz, as the tables of Yang (2009) give it.",
    "Skewness": "How far the intervals' distribution leans towards long ones.",
    "OPF (Hz)": "The overall peak frequency of the atrial activity, which the rules do not use.",
}
_PYTHON = """\
other = heartloop.read({other}){filtered}
pair = heartloop.af_pair(*(heartloop.af_termination(each{keywords}) for each in (record, other)))
print(pair.groups, pair.rule, pair.shape_distance)
for each in pair.profiles:
    print(each.rr_mean_ms, each.rr_skewness)"""


@dataclass(frozen=True)
class _Compared:
    other: Entry
    other_record: Record
    names: tuple[str, str]
    found: tuple[AfTermination, AfTermination]
    pair: AfPair


class PairView(RhythmView[_Compared]):
    label = "Comparing the pair"
    other_record = param.Selector(
        label="Other record", doc="Another minute of AF from the same patient."
    )

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._plots, self._table = PairPlots(), Table("The pair", digits=4)
        self._notices, self._verdict = Text(role="warning"), Text(role="body")
        self._offer = af_offer(session)
        self.arrange(
            [self.form(Field("other_record", owner=self)), self._offer],
            self._notices,
            card("", self._table, self._verdict),
            flow(
                card("Median beats", self._plots.beats, basis=320),
                card("R-R intervals", self._plots.intervals, basis=320),
            ),
        )
        self.follow(self.settings, "other_record")
        self.param.watch(lambda e: self.settings.param.update(other_record=e.new), "other_record")

    def mirror(self, *_: Any) -> None:
        key = self.settings.other_record
        offered = {"Choose one": "", **self.session.menu(key)}
        with param.parameterized.discard_events(self):
            self.param.other_record.objects = offered
            self.other_record = key if key in offered.values() else ""
        super().mirror()

    def compute(self) -> Steps[_Compared]:
        session, source, key = self.session, self.source, self.settings.other_record
        if key in ("", session.entry.key):
            raise InputError(
                f"Choose another minute of AF from the patient of {source.record.name} as the "
                "other record. The rules then say which of the two ends the fibrillation."
            )
        entry = session.find(key)
        other = yield from part(other_record_steps(session, key), 0, 0.1)

        def analyse(record: Record) -> Steps[AfTermination]:
            return af_termination_steps(
                record,
                start_s=source.start_s,
                duration_s=source.duration_s,
                annotations=source.annotations,
            )

        first = yield from part(analyse(source.record), 0.1, 0.55)
        second = yield from part(analyse(other), 0.55, 1)
        names = (session.entry.title, entry.title)
        return _Compared(entry, other, names, (first, second), af_pair(first, second))

    def show(self, result: _Compared) -> None:
        pair, names = result.pair, result.names
        judged = all(ends_in_af(each.table) for each in result.found)
        self._offer.__panel__().visible = not judged
        groups = pair.groups if judged else (None, None)
        sides = zip(names, groups, pair.profiles, result.found, strict=True)
        rows = [
            [n, g, p.rr_mean_ms, p.rr_mean_ms * PAPER_RATE_HZ / 1000, p.rr_skewness, t.opf_hz]
            for n, g, p, t in sides
        ]
        self._table.show(["Record", *_TIPS], rows, tips=_TIPS)
        ending = names[pair.groups.index("T")]
        self._verdict.show(
            f"By rule {pair.rule}, “{ending}” ends the AF: {pair.reason}."
            if judged
            else "The rules are for two minutes of AF, so there is no verdict."
        )
        notes = [
            f"{n}: {note}" for n, t in zip(names, result.found, strict=True) for note in t.notices
        ]
        if not pair.alike:
            notes.insert(0, "The beats differ in shape, so these may not be from one patient.")
        self._notices.show("\n".join(notes))
        record = self.session.record
        self._plots.show(pair, result.found, record.channels[record.channel_index()].unit)

    def fail(self, error: Exception) -> None:
        super().fail(error)
        self._offer.__panel__().visible = self.session.entry.key != "preset:af"

    def recipe(self) -> Recipe | None:
        if self.result is None:
            return None
        source, other = self.source, self.result.other
        path = other.source or other.title
        answers = "".join(f", {name}={value!r}" for name, value in other.answers.items())
        return Recipe(
            ["af", "--pair", "--all-leads", *source.flags],
            _PYTHON.format(
                other=f"{path!r}{answers}",
                filtered=filter_call(self.result.other_record.filters),
                keywords=source.keywords,
            ),
            f"{source.beats} The last minute of the fibrillation was told from the one before it "
            "by the published rules on the mean and the skewness of the R-R intervals.",
            source.windowed,
            others=[path],
            second=self.result.other_record,
        )
