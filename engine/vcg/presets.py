"""Models fitted to records of the PTB Diagnostic ECG Database, by benchmarks/fit_presets.py."""

from functools import cache
from importlib.resources import files

from engine.errors import InputError
from engine.records.record import Record
from engine.vcg.model import Model, model_from_json
from engine.vcg.simulation import SimulationSettings, simulate

PRESETS = {
    "healthy": "Healthy",
    "anterior-infarction": "Anterior infarction",
    "inferior-infarction": "Inferior infarction",
    "hypertrophy": "Hypertrophy",
}
PRESET_CREDIT = (
    "Model fitted to the PTB Diagnostic ECG Database (Bousseljot, Kreiseler and Schnabel), "
    "from PhysioNet (Goldberger et al., 2000)"
)
_SAMPLE_SETTINGS = SimulationSettings(
    duration_s=120, noise_mv=0.004, wander_mv=0.02, matrix="fitted"
)


@cache
def load_preset(key: str) -> Model:
    if key not in PRESETS:
        raise InputError(f"there is no preset {key!r}; choose from {', '.join(PRESETS)}")
    return model_from_json((files("engine.vcg") / "fitted" / f"{key}.json").read_bytes(), key)


def preset_record(key: str) -> Record:
    """Two simulated minutes of a preset, with a little noise and wander."""
    return simulate(load_preset(key), _SAMPLE_SETTINGS).record
