"""The offer to fetch a patient's record from PhysioNet. Nothing is requested until it is taken."""

from typing import Any

from panel.viewable import Viewer

from dashboard.tabs.cohort.cohort import Cohort
from dashboard.ui.controls import Button, Controls
from dashboard.ui.layout import stack
from dashboard.ui.text import Text

_HINT = "Click a point to open its record in every tab."


class RemoteOffer(Viewer):
    def __init__(self, cohort: Cohort, hint: str = _HINT) -> None:
        super().__init__()
        self._cohort, self._hint, self._text = cohort, hint, Text()
        tip, wanted = "Download this one record.", lambda: bool(cohort.wanted)
        fetch = Button("Fetch it from PhysioNet", cohort.fetch, tip, when=wanted, primary=True)
        self._view = stack(self._text, Controls(cohort, [fetch], inline=True), gap=4)
        cohort.param.watch(self._tell, "wanted")
        self._tell()

    def _tell(self, *_: Any) -> None:
        name = self._cohort.wanted.rpartition("/")[2]
        self._text.show(f"PTB-XL's {name} is not among the records here." if name else self._hint)

    def __panel__(self) -> Any:
        return self._view
