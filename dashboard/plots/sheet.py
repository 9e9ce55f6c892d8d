"""The standard 12-lead sheet, drawn by static/sheet/sheet.js."""

from collections.abc import Iterable

import numpy as np
from panel.viewable import Viewer

from dashboard.ui.component import Component
from engine.arrays import Floats
from engine.vcg.leads import TWELVE_LEADS

SHEET_S = 10.0


class TwelveLeadSheet(Viewer):
    def __init__(self) -> None:
        super().__init__()
        self._view = Component("sheet")

    def show(
        self,
        leads_mv: Floats,
        fs: float,
        marks: Iterable[tuple[float, str]],
        *,
        heading: str,
        footing: str,
    ) -> None:
        """`leads_mv` is (n, 12). A mark is a time on the sheet, and N, V or P, for the strip."""
        self._view.bulk = {
            "leads": leads_mv.T.astype(np.float32).ravel(),
            "names": list(TWELVE_LEADS),
            "fs": fs,
            "marks": [[time_s, symbol] for time_s, symbol in marks if 0 <= time_s < SHEET_S],
            "heading": heading,
            "footing": footing,
        }

    def __panel__(self) -> Component:
        return self._view
