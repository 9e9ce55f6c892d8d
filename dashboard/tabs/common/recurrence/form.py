"""The controls of a recurrence plot."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import param

from dashboard.session.state import Session
from dashboard.settings.recurrence import INTERVAL_SERIES, RecurrenceSettings
from dashboard.settings.rqa_fields import IN_APP, RqaFields
from dashboard.tabs.common.recurrence.analysis import RecurrenceAnalysis
from dashboard.ui.controls import Controls, Field, Fold, Item
from engine.recurrence.declarations import ChoiceSetting

_MIRRORED = ("annotations", "other_record", "other_channel")


def group_fields(chosen: RqaFields, group: str) -> list[Field]:
    """The controls of the RQA settings that are declared in a group."""
    return [
        Field(
            chosen.prefix + name,
            when=partial(chosen.has_effect, name),
            segmented=isinstance(setting, ChoiceSetting) and len(setting.choices) == 2,
            half=group == "states",
        )
        for name, setting in IN_APP.items()
        if setting.group == group
    ]


class RecurrenceForm(param.Parameterized):
    """Its own parameters are menus whose choices depend on the records."""

    preset = param.Selector(
        label="Preset",
        objects={
            "Automatic": "automatic",
            "ECG waves": "waves",
            "Iwaniec: rhythms in 6 s": "iwaniec",
            "Balogh: 1,024 intervals": "balogh",
            "Custom": None,
        },
        doc="Start from automatic choices, or from the settings of one of the three papers.",
    )
    series = param.Selector(
        label="Signal",
        objects=RecurrenceSettings.param.series.get_range(),
        doc=RecurrenceSettings.param.series.doc,
    )
    annotations = param.Selector(
        label="Beats from", doc="Find the beats with our detector, or read them from annotations."
    )
    other_record = param.Selector(label="Other record", doc="The record of the second signal.")
    other_channel = param.Selector(label="Other lead", doc="The lead of the second signal.")

    def __init__(
        self,
        session: Session,
        on_preset: Callable[[str], None],
        display: Sequence[Item] = (),
    ) -> None:
        super().__init__()
        self._session, self._on_preset = session, on_preset
        chosen = self._chosen = session.settings(RecurrenceSettings)
        self._other_leads: dict[str, int] = {}
        self._other_lead: int | None = None

        def paired() -> bool:
            return bool(chosen.kind != "auto")

        self.controls = Controls(
            chosen,
            [
                Field("preset", owner=self),
                Field("series", owner=self),
                Field("annotations", owner=self, when=self._has_beat_labels),
                *group_fields(chosen, "states"),
                "rule",
                *group_fields(chosen, "neighbourhood"),
                *display,
                Fold(
                    "Second signal",
                    [
                        Field("kind", segmented=True),
                        Field("other_record", owner=self, when=paired),
                        Field("other_channel", owner=self, when=paired),
                        Field("other_start_s", when=paired),
                    ],
                ),
                Fold("Distances and lines", group_fields(chosen, "distances and lines")),
            ],
        )
        self._mirror()
        chosen.param.watch(self._mirror, list(chosen.param))
        session.param.watch(self._mirror, ["record", "own"])
        self.param.watch(self._apply, ["preset", "series", *_MIRRORED])

    def show(self, analysis: RecurrenceAnalysis) -> None:
        """Say what the automatic choices came to, and scale the radius's slider to the signal."""
        values = analysis.signals.tables[0]
        finite = values[np.isfinite(values)]
        if spread := float(finite.std()) if len(finite) else 0.0:
            self._chosen.param.radius.softbounds = (0, float(f"{3 * spread:.1g}"))
        unit = analysis.series[0].unit
        self._chosen.param.radius.label = f"Radius ({unit})" if unit else "Radius"
        other = analysis.origins[-1]
        self._other_leads = {
            f"{index}: {each.name}": index for index, each in enumerate(other.record.channels)
        }
        self._other_lead = other.channel
        self._mirror()
        self.controls.hint(
            other_start_s="the same",
            **{
                name: f"auto: {getattr(analysis.settings, name)}"
                for name, setting in IN_APP.items()
                if setting.unset and getattr(self._chosen, name) is None
            },
        )

    def _has_beat_labels(self) -> bool:
        return self._chosen.series in INTERVAL_SERIES and bool(self._session.record.annotations)

    def _mirror(self, *_: Any) -> None:
        session, chosen = self._session, self._chosen
        labels = {f"Annotations ({key})": key for key in session.record.annotations}
        # The list of records may be long, so it is sent only once it is needed.
        records = {} if chosen.kind == "auto" else session.menu(chosen.other_record)
        with param.parameterized.discard_events(self):
            self.param.annotations.objects = {"Our detector": None, **labels}
            self.param.other_record.objects = {"The same": "", **records}
            self.param.other_channel.objects = self._other_leads
            self.preset, self.other_channel = chosen.preset, self._other_lead
            self.annotations = chosen.annotations if chosen.annotations in labels.values() else None
            self.series, self.other_record = chosen.series, chosen.other_record
        self.controls.sync()

    def _apply(self, event: param.parameterized.Event) -> None:
        if event.name == "other_record":
            self._chosen.param.update(other_record=event.new, other_channel=None)
        elif event.name == "series":
            self._chosen.choose_series(event.new)
        elif event.name in _MIRRORED:
            setattr(self._chosen, event.name, event.new)
        elif event.new is not None:
            self._on_preset(event.new)
