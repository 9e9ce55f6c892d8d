"""Models fitted to records of the PTB and PTB-XL databases, by training/presets.py."""

import os
from functools import cache
from pathlib import Path

from engine.errors import InputError
from engine.record.record import Record
from engine.simulator.fitting import with_centres
from engine.simulator.model import LARGEST_FILE_BYTES, EcgModel, model_from_json
from engine.simulator.simulation import simulate_ecg

FOLDER = Path(__file__).with_name("fitted")
PRESETS = {
    "healthy": "Healthy",
    "anterior-infarction": "Anterior infarction",
    "inferior-infarction": "Inferior infarction",
    "hypertrophy": "Hypertrophy",
    "lbbb": "Left bundle branch block",
    "rbbb": "Right bundle branch block",
    "paced": "Paced",
    "af": "Atrial fibrillation",
}
# The rhythms in a preset's record. The first four stay as they were released.
_BREATHING = {"lbbb": 20.0, "rbbb": 20.0}


def load_ecg_model(name: str | os.PathLike[str], *, centres: int | None = None) -> EcgModel:
    """A preset, or the file that a model's `save` wrote.

    Parameters
    ----------
    name
        A path, or `healthy`, `anterior-infarction`, `inferior-infarction`, `hypertrophy`, `lbbb`,
        `rbbb`, `paced` or `af`.
    centres
        Fit the stored beat again with this many radial basis functions.

    Returns
    -------
    EcgModel
        What `simulate_ecg` takes.

    Examples
    --------
    >>> len(heartloop.load_ecg_model("healthy", centres=12).basis.weights)
    12
    """
    if isinstance(name, str) and name in PRESETS:
        return with_centres(_preset(name), centres)
    path = Path(name)
    if not path.is_file():
        raise InputError(f"{path} is neither a file nor a preset ({', '.join(PRESETS)})")
    with path.open("rb") as file:
        return with_centres(model_from_json(file.read(LARGEST_FILE_BYTES + 1), str(path)), centres)


@cache
def _preset(key: str) -> EcgModel:
    return model_from_json((FOLDER / f"{key}.json").read_bytes(), key)


def preset_record(key: str) -> Record:
    """Two simulated minutes of a preset, with a little noise and wander."""
    if key not in PRESETS:
        raise InputError(f"there is no preset {key!r}; choose from {', '.join(PRESETS)}")
    swing_ms = _BREATHING.get(key, 0.0)
    return simulate_ecg(
        _preset(key),
        duration_s=120,
        noise_mv=0.004,
        wander_mv=0.02,
        matrix="fitted",
        breathing_ms=swing_ms,
        mayer_ms=swing_ms,
    ).record
