"""The AF termination view: the atrial activity, its frequency, and the two verdicts."""

from typing import Any

from dashboard.plots.atrial import AtrialPlots
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.tabs.rhythm.af_offer import af_offer
from dashboard.tabs.rhythm.view import RhythmView
from dashboard.ui.controls import Button, Controls, Field
from dashboard.ui.layout import card, flow
from dashboard.ui.text import Text, Tiles
from dashboard.values import jsonable
from engine.af.caveats import ends_in_af
from engine.af.termination import AfTermination, af_termination_steps
from engine.af.thresholding import WAVELETS, legendre_coefficients
from engine.beats.timeline import AF
from engine.io.csv_cells import csv_text
from engine.rhythm.sources import ecg_leads
from engine.steps import Steps

_VERDICTS = {"T": "T: stops", "N": "N: goes on"}
_PYTHON = """\
af = heartloop.af_termination(record{keywords})
print(af.opf_hz, af.pff_hz, af.pfl_hz, af.published, af.predicted, af.probability_t)"""


class AfView(RhythmView[AfTermination]):
    label = "Cancelling the QRST"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        settings = self.settings
        self._plots, self._tiles = AtrialPlots(), Tiles()
        self._notices, self._heading = Text(role="warning"), Text(role="heading")
        self._path, self._remarks = Text(role="body"), Text()
        form = self.form(
            "cancellation",
            Field("wavelet", when=lambda: settings.cancellation == "wavelet"),
            Field("all_leads", when=lambda: len(session.record.channels) > 1),
        )
        self._offer = af_offer(session)
        save = Button("Save the frequencies", self._save, "Each 2 s frame's frequency, as CSV.")
        self.arrange(
            [
                form,
                self._offer,
                self.aside(self._tiles, self._path, self._remarks, Controls(settings, [save])),
            ],
            self._notices,
            card("", self._heading, *self._plots.waves),
            flow(
                card("Spectra before and after", self._plots.spectra, basis=320, grow=2),
                card("Atrial frequency", self._plots.frequency, basis=400, grow=3),
            ),
        )
        self.follow(settings, "cancellation", "wavelet", "all_leads")
        session.param.watch(self._on_wavelet, "wavelet")

    def compute(self) -> Steps[AfTermination]:
        source = self.source
        steps = af_termination_steps(
            source.record,
            channel=self._channel(),
            start_s=source.start_s,
            duration_s=source.duration_s,
            annotations=source.annotations,
            cancellation=self.settings.cancellation,
            wavelet=self._wavelet(),
        )
        return (yield from steps)

    def show(self, result: AfTermination) -> None:
        record, channel = self.session.record, self.session.channel
        leads = ecg_leads(record, self._channel())
        column = leads.index(channel) if channel in leads else 0
        named = zip(result.leads, leads, strict=True)
        names = [n if result.leads.count(n) == 1 else f"{n} ({index})" for n, index in named]
        self._notices.show("\n".join(result.notices))
        self._offer.__panel__().visible = not result.table.share([AF])
        self._heading.show(f"{names[column]}, and its ventricular and atrial parts")
        self._plots.show(result, column, record.channels[leads[column]].unit)
        judged, path = ends_in_af(result.table), ", and ".join(result.published_path)
        verdicts = [(name, text if judged else None, tip) for name, text, tip in _verdicts(result)]
        self._tiles.show([*verdicts, *_frequencies(result)])
        self._path.show(f"{path}: {result.published}." if judged else "")
        self._remarks.show(" ".join(self._remark_on(result, names)))

    def fail(self, error: Exception) -> None:
        super().fail(error)
        self._offer.__panel__().visible = True

    def recipe(self) -> Recipe | None:
        if self.result is None:
            return None
        source, pooled = self.source, self._channel() is None
        command = ["af", *source.flags, *["--all-leads"] * pooled]
        keywords = ("" if pooled else ", channel=channel") + source.keywords
        how = "average-beat subtraction"
        if self.result.wavelet is not None:
            wavelet = self._wavelet()
            word = wavelet if isinstance(wavelet, str) else ",".join(map(str, wavelet))
            command.append(f"--wavelet={word}")  # A first coefficient may start with a minus.
            keywords += f', cancellation="wavelet", wavelet={wavelet!r}'
            how = f"thresholding in the {WAVELETS[self.settings.wavelet]} wavelet"
        return Recipe(
            command,
            _PYTHON.format(keywords=keywords),
            f"{source.beats} The QRST complexes of {', '.join(self.result.leads)} were cancelled "
            f"by {how}, and the residue's peak frequency between 3 and 12 Hz was tracked through "
            "frames of 2 s. Termination was judged by the decision tree of Yang (2009), and by a "
            "logistic model of the last minute's atrial frequency.",
            source.windowed,
        )

    def _channel(self) -> int | None:
        """None pools the leads."""
        return None if self.settings.all_leads else int(self.session.channel)

    def _wavelet(self) -> str | list[float]:
        """The Dynamics tab's wavelet goes as numbers, so that a command can repeat it."""
        if self.settings.wavelet == "matched" and self.session.wavelet is not None:
            return legendre_coefficients(self.session.wavelet)
        return str(self.settings.wavelet)

    def _on_wavelet(self, _: Any) -> None:
        if (self.settings.cancellation, self.settings.wavelet) == ("wavelet", "matched"):
            self.refresh()

    def _remark_on(self, found: AfTermination, names: list[str]) -> list[str]:
        remarks = []
        if len(found.leads) > 1:
            weights = zip(found.activity.last_minute.weights.tolist(), names, strict=True)
            most = sorted(weights, reverse=True)[:3]
            remarks.append(f"Weights: {', '.join(f'{name} {w:.0%}' for w, name in most)}.")
        if found.wavelet == "matched":
            mine = self.session.wavelet is None
            remarks.append(
                "The wavelet was matched automatically; the Dynamics tab lets you shape it."
                if mine
                else "The wavelet is the Dynamics tab's."
            )
        if found.wavelet is not None:
            remarks.append("Our prediction always subtracts the average beat.")
        return [
            *remarks,
            "The verdicts are for the stretch's end, often err, and are no diagnosis.",
        ]

    def _save(self) -> None:
        if self.result is not None:
            frames = self.result.activity
            rows = zip(frames.times_s.tolist(), jsonable(frames.frequency_hz), strict=True)
            text = csv_text([("time_s", "frequency_hz"), *rows])
            self._controls.download("atrial-frequency.csv", text)


def _verdicts(found: AfTermination) -> list[tuple[str, str, str]]:
    return [
        (
            "Predicted",
            _VERDICTS[found.predicted],
            "Our verdict, from how slow the atrial waves are.",
        ),
        (
            "Chance of T",
            f"{found.probability_t:.0%}",
            "Our model's chance that the AF stops, if both outcomes are equally common.",
        ),
        ("Published", _VERDICTS[found.published], "The verdict of the rule of Yang (2009)."),
    ]


def _frequencies(found: AfTermination) -> list[tuple[str, str, str]]:
    return [
        ("OPF", f"{found.opf_hz:.2f} Hz", "The overall peak frequency of the atrial activity."),
        ("PFF", f"{found.pff_hz:.2f} Hz", "The peak frequency in the first 2 s."),
        ("PFL", f"{found.pfl_hz:.2f} Hz", "The peak frequency in the last 2 s."),
    ]
