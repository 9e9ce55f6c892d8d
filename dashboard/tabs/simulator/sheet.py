"""The Simulator's first view: the 12-lead sheet."""

from dashboard.plots.sheet import SHEET_S, TwelveLeadSheet
from dashboard.tabs.simulator.runs import SimulatorRun
from dashboard.ui.layout import stack
from engine.vcg.leads import TWELVE_LEADS


class SheetView:
    def __init__(self) -> None:
        self._sheet = TwelveLeadSheet()
        self.layout = stack(self._sheet)

    def draw(self, run: SimulatorRun, extra: float) -> None:
        """`extra` is the time at which the sheet starts."""
        simulation, record = run.simulation, run.simulation.record
        fs, start_s = record.require_fs(), max(min(extra, record.duration_s - SHEET_S), 0)
        hidden = simulation.p_peak[simulation.type == "V"]
        marks = [
            *zip(
                (simulation.r_peak / fs - start_s).tolist(), simulation.type.tolist(), strict=True
            ),
            *((time_s, "P") for time_s in (hidden / fs - start_s).tolist()),
        ]
        rate_bpm = run.options["heart_rate_bpm"] or run.model.heart_rate_bpm
        matrix = "Dower's matrix" if run.options["matrix"] == "dower" else "Patient's matrix"
        self._sheet.show(
            record.samples(*record.span(start_s, SHEET_S), TWELVE_LEADS),
            fs,
            marks,
            heading=f"Simulated  ·  {run.title}  ·  {rate_bpm:.0f} beats a minute",
            footing=f"{matrix}  ·  seed {run.options['seed']}  ·  "
            f"{start_s:g} to {start_s + SHEET_S:g} s of {record.duration_s:g} s",
        )
