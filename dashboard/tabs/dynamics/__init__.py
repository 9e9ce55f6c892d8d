"""The Dynamics tab: change detection, the matched wavelet and the forecast."""

from dashboard.session.state import Session
from dashboard.settings.dynamics import DynamicsSettings
from dashboard.tabs.common.views import ViewsTab
from dashboard.tabs.dynamics.change import ChangeView
from dashboard.tabs.dynamics.forecast import ForecastView
from dashboard.tabs.dynamics.wavelet import WaveletView


class DynamicsTab(ViewsTab):
    def __init__(self, session: Session) -> None:
        super().__init__(
            session,
            session.settings(DynamicsSettings),
            {"change": ChangeView, "wavelet": WaveletView, "forecast": ForecastView},
        )
