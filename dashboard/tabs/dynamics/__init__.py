"""The Dynamics tab: change detection, the matched wavelet and the forecast."""

from dashboard.settings.dynamics import DynamicsSettings
from dashboard.state import Session
from dashboard.tabs.dynamics.change import ChangeView
from dashboard.tabs.dynamics.forecast import ForecastView
from dashboard.tabs.dynamics.wavelet import WaveletView
from dashboard.tabs.views import ViewsTab


class DynamicsTab(ViewsTab):
    def __init__(self, session: Session) -> None:
        super().__init__(
            session,
            session.settings(DynamicsSettings),
            {"change": ChangeView, "wavelet": WaveletView, "forecast": ForecastView},
        )
