"""The Rhythm tab: tachograms, their variability, and the end of atrial fibrillation."""

from functools import partial

from dashboard.session.state import Session
from dashboard.settings.rhythm import RhythmSettings
from dashboard.tabs.common.views import ViewsTab
from dashboard.tabs.rhythm.af import AfView
from dashboard.tabs.rhythm.intervals import Shared
from dashboard.tabs.rhythm.pair import PairView
from dashboard.tabs.rhythm.review import ReviewView
from dashboard.tabs.rhythm.stretches import StretchesView
from dashboard.tabs.rhythm.tachograms import TachogramsView
from dashboard.tabs.rhythm.variability import VariabilityView
from dashboard.tabs.rhythm.windows import SlidingView


class RhythmTab(ViewsTab):
    def __init__(self, session: Session) -> None:
        shared = Shared()
        super().__init__(
            session,
            session.settings(RhythmSettings),
            {
                "tachograms": partial(TachogramsView, shared=shared),
                "review": ReviewView,
                "variability": partial(VariabilityView, shared=shared),
                "windows": partial(SlidingView, shared=shared),
                "stretches": partial(StretchesView, shared=shared),
                "af": AfView,
                "pair": PairView,
            },
        )
