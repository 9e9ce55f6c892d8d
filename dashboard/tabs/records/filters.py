"""The form that sets the session's filters."""

from dataclasses import fields
from typing import Any

import param

from dashboard.session.state import Session
from dashboard.ui.controls import Controls, Field, Fold
from engine.errors import InputError
from engine.signal.filters import Filters

_NAMES = [each.name for each in fields(Filters)]
_MAINS = {"Off": None, "50 Hz": 50.0, "60 Hz": 60.0}


class FilterForm(param.Parameterized):
    baseline = param.Boolean(
        label="Remove baseline wander", doc="A high-pass at 0.5 Hz, for every tab and export."
    )
    mains_hz = param.Selector(
        objects=_MAINS,
        check_on_set=False,
        label="Mains notch",
        doc="Removes hum at the mains' frequency and its harmonics, for every tab and export.",
    )
    low_hz = param.Number(
        default=None,
        bounds=(0.01, None),
        label="High-pass (Hz)",
        doc="Removes what is slower than this, without shifting the waves; empty for none.",
    )
    high_hz = param.Number(
        default=None,
        bounds=(0.01, None),
        label="Low-pass (Hz)",
        doc="Removes what is faster than this, without shifting the waves; empty for none.",
    )

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        band = [Field("low_hz", half=True), Field("high_hz", half=True)]
        items: list[str | Field] = ["baseline", Field("mains_hz", segmented=True), *band]
        self.view = Controls(self, [Fold("Filters", items)])
        self.view.hint(low_hz="off", high_hz="off")
        self._mirror()
        session.param.watch(self._mirror, "filters")
        self.param.watch(self._apply, _NAMES)

    def _mirror(self, *_: Any) -> None:
        with param.parameterized.discard_events(self):
            for name in _NAMES:
                setattr(self, name, getattr(self._session.filters, name))
        self.view.sync()

    def _apply(self, *_: Any) -> None:
        try:
            self._session.set_filters(Filters(**{name: getattr(self, name) for name in _NAMES}))
        except InputError as error:
            self._session.notify(f"The filters are unchanged: {error}.", "warning")
            self._mirror()
