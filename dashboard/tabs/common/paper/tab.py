"""A view of the leads on paper, with the beats and episodes of the beat table."""

from typing import TYPE_CHECKING, Any

from dashboard.session.jobs import explain
from dashboard.session.state import WINDOW, Session
from dashboard.settings.records import RecordsSettings
from dashboard.tabs.common.base import Tab
from dashboard.tabs.common.paper.frames import Frame, FrameMaker
from dashboard.tabs.common.paper.viewer import RecordViewer
from dashboard.ui.layout import stack
from engine.beats.building import beat_table_steps
from engine.beats.lead_noise import is_judged
from engine.beats.table import BeatTable
from engine.record.appearance import holds_ecg
from engine.record.record import Record
from engine.steps import Steps

if TYPE_CHECKING:
    from dashboard.tabs.common.paper.review import Review

MAX_MARKED_S = 120
_MAX_MARKED_INTERVALS = 2000
# A longer record is worked through only for a review.
_MAX_SURVEYED_S = 3600


class PaperTab(Tab):
    """Lay out `viewer` and `review_place`. With `always_reviewing` there is no switch for it."""

    label = "Reading the record"

    def __init__(self, session: Session, *, always_reviewing: bool = False) -> None:
        super().__init__(session)
        self._paper = settings = session.settings(RecordsSettings)
        self._always_reviewing = always_reviewing
        self._frames = FrameMaker(session, settings)
        self._surveyed: tuple[Record, int, str | None, bool] | None = None
        self.frame: Frame | None = None
        self.review: Review | None = None
        self.review_place = stack()
        self.viewer = RecordViewer(session, settings, self._rest, self._on_edit)
        self.follow(session, *WINDOW)
        self.follow(settings, "annotator", "second_annotator", "find", "hidden_leads")
        settings.param.watch(lambda _: self._rest(), ["marks", "review"])
        self.param.watch(self._on_shown, "active")

    @property
    def reviewing(self) -> bool:
        return bool(self._always_reviewing or self._paper.review) and self._has_beats

    @property
    def _has_beats(self) -> bool:
        record, lead = self.session.record, self.session.channel
        return record.fs is None or is_judged(record, lead) or holds_ecg(record, lead)

    def compute(self) -> Steps[Frame]:
        return self._frames.steps()

    def draw(self, result: Frame) -> None:
        self.frame = result
        self.viewer.show(result)
        self._rest()

    def fail(self, error: Exception) -> None:
        super().fail(error)
        self._retry.__panel__().visible = True  # A remote record's window may come next time.

    def describe(self, frame: Frame) -> None:
        """The window has come to rest."""

    def show_beats(self, table: BeatTable | None, note: str) -> None:
        """The window's beats are known, or `note` says why not."""

    def show_whole(self, table: BeatTable) -> None:
        """The whole record's beats are known."""

    def _on_shown(self, *_: Any) -> None:
        self.viewer.rest()
        if not self.active and self.session.jobs.drop((self, "survey")):
            self._surveyed = None
        elif not self.session.jobs.busy:
            self._rest()

    def _on_edit(self, message: dict[str, Any]) -> None:
        if self.review is not None and self.reviewing:
            self.review.receive(message)

    def _rest(self) -> None:
        """Tables and beats wait until the window rests, so that they never slow a pan."""
        frame, session = self.frame, self.session
        if (
            not self.active
            or frame is None
            or self.viewer.moving
            or frame.record is not session.record
        ):
            return
        if self.reviewing and self.review is None:
            from dashboard.tabs.common.paper.review import Review

            self.review = Review(session, self.viewer, self._rest)
            self.review_place.append(self.review)
        self.review_place.visible = self.reviewing
        review = self.review if self.reviewing else None
        self.viewer.offer_review(
            self._has_beats and not self._always_reviewing, review and review.props()
        )
        self.describe(frame)
        self._find_beats(frame, review and review.annotations)
        self._survey(frame, review)

    def _find_beats(self, frame: Frame, annotations: str | None) -> None:
        def show(table: BeatTable | None, note: str) -> None:
            if (self.session.record, self.session.channel) == (frame.record, frame.channel):
                self.viewer.mark(table)
                self.show_beats(table, note)

        record, window = frame.record, (frame.start_s, frame.duration_s)
        start, stop = record.span(*window)
        self.session.jobs.drop((self, "beats"))
        if not (self.reviewing or (self._paper.marks and record.fs and self._has_beats)):
            show(None, "")
        elif record.fs and frame.duration_s > MAX_MARKED_S:
            show(None, f"Beats are marked in windows of up to {MAX_MARKED_S} s.")
        elif not record.fs and stop - start > _MAX_MARKED_INTERVALS:
            show(None, f"Beats are marked in windows of up to {_MAX_MARKED_INTERVALS:,} of them.")
        else:
            lead = record.channels[frame.channel].name
            note = f"From the {annotations} annotations." if annotations else f"Detected in {lead}."
            self.session.jobs.start(
                (self, "beats"),
                beat_table_steps(record, frame.channel, *window, annotations),
                lambda table: show(table, note),
                lambda error: show(None, explain(error)),
                "Finding the beats",
            )

    def _survey(self, frame: Frame, review: "Review | None") -> None:
        """Work through the whole record, for the overview's episodes and for the review."""
        record, annotations = frame.record, review and review.annotations
        wanted = (record, frame.channel, annotations, review is not None)
        if wanted == self._surveyed:
            return
        earlier, self._surveyed = self._surveyed, wanted
        self.session.jobs.drop((self, "survey"))
        if earlier is None or (earlier[0].fetch, *earlier[1:3]) != (record.fetch, *wanted[1:3]):
            self.viewer.shade(None)
        if review is not None:
            review.forget()
        elif record.duration_s > _MAX_SURVEYED_S or record.remote or not self._has_beats:
            self.viewer.shade(None)
            return

        def done(table: BeatTable) -> None:
            if (self.session.record, self.session.channel) == (record, frame.channel):
                self.viewer.shade(table)
                self.show_whole(table)
                if review is not None:
                    review.show(table)

        def failed(error: Exception) -> None:
            if review is not None:
                self._surveyed = None
                review.fail(error)

        steps = beat_table_steps(record, frame.channel, annotations=annotations)
        self.session.jobs.start((self, "survey"), steps, done, failed, "Finding the beats")
