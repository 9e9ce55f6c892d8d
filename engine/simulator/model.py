"""The simulator's model of one heart, and its JSON form."""

import dataclasses
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.results import AnalysisResult
from engine.simulator.basis import TURN, RadialBasis
from engine.simulator.weibull import SHAPE_RANGE, Weibull
from engine.stored import StoredFormat

CENTRES_RANGE = (4, 200)
DEFAULT_CENTRES = 60
RATE_RANGE_HZ = (50, 20_000)
LARGEST_FILE_BYTES = 1_000_000
SINUS, AF, PACED = RHYTHMS = ("sinus", "af", "paced")
_FORMAT = StoredFormat("heartloop-simulator-model", 2, "simulator model", LARGEST_FILE_BYTES)


@dataclass(frozen=True)
class BeatTiming:
    """The mean beat's landmarks, in seconds from its R peak. Its phase is 0 at `start_s`."""

    start_s: float
    p_peak_s: float | None
    qrs_onset_s: float
    qrs_offset_s: float
    t_offset_s: float
    end_s: float

    def phase_rad(self, times_s: Floats) -> Floats:
        return TURN * (times_s - self.start_s) / (self.end_s - self.start_s)

    def times_s(self, phase_rad: Floats) -> Floats:
        return self.start_s + (self.end_s - self.start_s) * phase_rad / TURN


@dataclass(frozen=True, eq=False)
class EcgModel(AnalysisResult, columns=()):
    """A mean beat in X, Y and Z, and the distribution of its intervals in ms.

    `lead_matrix` is the patient's own counterpart of Dower's, if the record had 12 leads. `source`
    is that of the trajectory which was fitted, and `r2` says how well. `rhythm` is `sinus`, `af`
    (with drawn fibrillatory waves in place of P waves) or `paced` (with a drawn spike).
    """

    name: str
    source: str
    fs: float
    basis: RadialBasis
    timing: BeatTiming
    intervals: Weibull
    rr_mean_ms: float
    r2: float
    lead_matrix: Floats | None = None
    credit: str = ""
    rhythm: str = SINUS

    @property
    def heart_rate_bpm(self) -> float:
        return 60_000 / self.rr_mean_ms

    @property
    def weibull_shape(self) -> float:
        return self.intervals.shape

    @property
    def weibull_scale(self) -> float:
        """In ms."""
        return self.intervals.scale

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model as JSON, for `load_ecg_model`."""
        Path(path).write_text(model_to_json(self), encoding="utf-8")

    def _row(self) -> dict[str, Any]:
        return super()._row() | {
            key: getattr(self, key) for key in ("weibull_shape", "weibull_scale")
        }


def model_to_json(model: EcgModel) -> str:
    return _FORMAT.dump(dataclasses.asdict(model))


def model_from_json(text: str | bytes, file: str = "the model") -> EcgModel:
    """Read what `model_to_json` wrote. `file` names it in an error."""
    return _FORMAT.load(text, file, lambda stored: _checked(_build(stored)))


def _build(stored: dict[str, Any]) -> EcgModel:
    basis, matrix = stored["basis"], stored["lead_matrix"]
    marks: dict[str, Any] = {k: v if v is None else float(v) for k, v in stored["timing"].items()}
    return EcgModel(
        name=str(stored["name"]),
        source=str(stored["source"]),
        fs=float(stored["fs"]),
        basis=RadialBasis(*(_array(basis[k]) for k in ("centres_rad", "widths_rad", "weights"))),
        timing=BeatTiming(**marks),
        intervals=Weibull(float(stored["intervals"]["shape"]), float(stored["intervals"]["scale"])),
        rr_mean_ms=float(stored["rr_mean_ms"]),
        r2=float(stored["r2"]),
        lead_matrix=None if matrix is None else _array(matrix),
        credit=str(stored["credit"]),
        rhythm=stored.get("rhythm", SINUS),  # Version 1 has none.
    )


def _array(stored: Any) -> Floats:
    values = np.array(stored, dtype=np.float64)
    if not (np.abs(values) < 1e12).all():
        raise ValueError("it holds a number that is missing or absurd")
    return values


def _checked(model: EcgModel) -> EcgModel:
    basis, timing, n = model.basis, model.timing, len(model.basis.centres_rad)
    shapes = (basis.centres_rad.shape, basis.widths_rad.shape, basis.weights.shape)
    marks = [-30, timing.start_s, timing.qrs_onset_s, timing.qrs_offset_s, timing.t_offset_s]
    p_peak_s = timing.start_s if timing.p_peak_s is None else timing.p_peak_s
    sound = {
        "basis": 0 < n <= CENTRES_RANGE[1] and shapes == ((n,), (n,), (n, 3)),
        "widths_rad": (basis.widths_rad > 1e-9).all(),
        "timing": (np.diff([*marks, timing.end_s, 30]) > 0).all(),
        "p_peak_s": timing.start_s <= p_peak_s <= timing.qrs_onset_s,
        "fs": RATE_RANGE_HZ[0] <= model.fs <= RATE_RANGE_HZ[1],
        "shape": SHAPE_RANGE[0] <= model.intervals.shape <= SHAPE_RANGE[1],
        "scale": 0 < model.intervals.scale < 1e5,
        "rr_mean_ms": 100 <= model.rr_mean_ms <= 30_000,
        "rhythm": model.rhythm in RHYTHMS,
        "r2": -1e6 < model.r2 <= 1,
        "lead_matrix": model.lead_matrix is None or model.lead_matrix.shape == (3, 8),
    }
    for name, is_sound in sound.items():
        if not is_sound:
            raise ValueError(f"its {name} is out of range or of the wrong shape")
    return model
