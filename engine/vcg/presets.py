"""Models fitted to records of the PTB Diagnostic ECG Database, by benchmarks/fit_presets.py."""

import os
from functools import cache
from pathlib import Path

from engine.errors import InputError
from engine.vcg.model import LARGEST_FILE_BYTES, Model, model_from_json

FOLDER = Path(__file__).with_name("fitted")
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


def load_ecg_model(name: str | os.PathLike[str]) -> Model:
    """A model for `simulate_ecg`: a preset, or the file that a model's `save` wrote.

    The presets are `healthy`, `anterior-infarction`, `inferior-infarction` and `hypertrophy`.
    """
    if isinstance(name, str) and name in PRESETS:
        return _preset(name)
    path = Path(name)
    if not path.is_file():
        raise InputError(f"{path} is neither a file nor a preset ({', '.join(PRESETS)})")
    with path.open("rb") as file:
        return model_from_json(file.read(LARGEST_FILE_BYTES + 1), str(path))


@cache
def _preset(key: str) -> Model:
    return model_from_json((FOLDER / f"{key}.json").read_bytes(), key)
